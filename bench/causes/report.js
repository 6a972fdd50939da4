// Holds each slip's causes against the line that was changed, and prints the figures.
import { rounded } from '../processes.js';

const NEAR_LINES = 2;

/** One of: unbuilt, uncaught, near, elsewhere, nowhere. */
export function outcomeOf({ file, truth }, { checks, causes, score, maxScore }) {
  if (checks.some(({ id, status }) => id === 'builds' && status !== 'pass')) return 'unbuilt';
  if (score === maxScore) return 'uncaught';
  if (!causes.some(({ line }) => line)) return 'nowhere';
  const isNear = (cause) => cause.file === file && truth.some((line) => Math.abs(cause.line - line) <= NEAR_LINES);
  return causes.every(isNear) ? 'near' : 'elsewhere';
}

export function printResults(title, results) {
  const having = (some, ...outcomes) => some.filter(({ outcome }) => outcomes.includes(outcome));
  const caughtOf = (some) => having(some, 'near', 'elsewhere', 'nowhere');
  const isConfirmed = ({ report }) => report.causes.every(({ confirmed }) => confirmed);
  const row = (some) => {
    const caught = caughtOf(some).length;
    const share = ({ length }) => (caught ? `${length} (${Math.round((100 * length) / caught)}%)` : '-');
    return {
      'do not build': having(some, 'unbuilt').length,
      'full marks': having(some, 'uncaught').length,
      caught,
      'within two lines': share(having(some, 'near')),
      'and confirmed': share(having(some, 'near').filter(isConfirmed)),
      elsewhere: share(having(some, 'elsewhere')),
      nowhere: share(having(some, 'nowhere')),
    };
  };
  const kinds = [...new Set(results.map(({ slip }) => slip.kind))].sort();
  console.log(`\n${title}: ${results.length} slips`);
  console.table({
    ...Object.fromEntries(kinds.map((kind) => [kind, row(results.filter(({ slip }) => slip.kind === kind))])),
    all: row(results),
  });

  for (const clock of ['wall', 'CPU']) {
    const ratios = caughtOf(results).map(({ slip, seconds, correct }) => [seconds[clock] / correct[clock], slip.id]);
    if (ratios.length === 0) continue;
    ratios.sort(([a], [b]) => a - b);
    const [[median], [worst, id]] = [ratios[ratios.length >> 1], ratios.at(-1)];
    console.log(`Faulty / correct, ${clock} time: median ${rounded(median)}, worst ${rounded(worst)} (${id})`);
  }
  for (const { slip, outcome, report } of having(results, 'elsewhere', 'nowhere', 'error')) {
    const said = report.error ?? `${report.score} points, ${report.causes.map(inBrief).join(', ') || 'no cause'}`;
    console.log(`${outcome} ${slip.id}  ${slip.change}  ${said}`);
  }
}

function inBrief({ id, file, line, confirmed }) {
  return `${id}${line ? ` at ${file}:${line}` : ''}${confirmed ? ' (confirmed)' : ''}`;
}
