// One grade as text: the causes, a row per check with what was seen under it, and the verdict last, where the eye lands.
import { replayCommand } from '../grade/replay-command.js';
import type { CheckResult, GradeReport } from '../grade/result.js';
import { printable } from '../support/text.js';
import { causesText, shortHint } from './causes.js';
import { indent, oneLine, type Screen, standardOutput, wrap } from './screen.js';
import { finishBars, shareBars } from './share-bars.js';
import { settingsUsed, tally } from './wording.js';

const STATUS_WIDTH = 'FAIL  '.length;
/** With less room than this beside a check's name, its summary goes below it. */
const SUMMARY_ROOM = 44;

/** `replayWords` name what was graded, for the replay command. */
export function terminalReport(report: GradeReport, replayWords: string[], screen: Screen = standardOutput()): string {
  const { paint, width } = screen;
  const verdict = report.verdict === 'pass' ? paint.bold.green('PASS') : paint.bold.red('FAIL');
  const score = `${report.score}/${report.maxScore}`;
  const [counts, ...moreCounts] = wrap(tally(report), width - STATUS_WIDTH - score.length - 2);
  const lines = [
    ...wrap(settingsUsed(report), width).map((line) => paint.dim(line)),
    '',
    ...causesText(report.causes, screen),
    ...report.checks.map(withEachCrashOnce).flatMap((check) => {
      const below = explanation(report, check, replayWords, { paint, width: width - STATUS_WIDTH });
      return [...checkRow(report, check, screen), ...indent(below, STATUS_WIDTH)];
    }),
    '',
    ...noteRows(report, replayWords, screen),
    `${verdict}  ${paint.bold(score)}  ${counts}`,
    ...indent(moreCounts, STATUS_WIDTH),
  ];
  return `${lines.join('\n')}\n`;
}

/** What stands under a check's summary: bars, details, the hint and the replay command. */
export function explanation(report: GradeReport, check: CheckResult, replayWords: string[], screen: Screen): string[] {
  const { paint } = screen;
  const lines: string[] = [];
  if (check.id === 'finish-ratio' && report.lotterytest)
    lines.push(...finishBars(report.lotterytest, screen, check.status === 'fail'));
  if (check.shares && (check.status === 'fail' || check.id === 'shares')) {
    lines.push(...shareBars(check.shares, screen));
  }
  lines.push(...detailLines(withoutSummary(check), screen));
  const hint = shortHint(check, report.causes);
  if (hint) lines.push(...wrap(`Hint: ${hint}`, screen.width).map((line) => paint.yellow(line)));
  return [...lines, ...replayLines(report, check.probe, replayWords, screen)];
}

/** A crash report opens with the sentence that the check's summary ends with. */
function withoutSummary({ summary, details }: CheckResult): string | undefined {
  const [opening, ...rest] = details?.split('\n') ?? [];
  return opening && rest.length > 0 && summary.endsWith(opening) ? rest.join('\n') : details;
}

function detailLines(details: string | undefined, { paint }: Screen): string[] {
  const lines = details ? printable(details).trimEnd().split('\n') : [];
  return lines.map((line) => `${paint.dim('│')} ${line}`);
}

/** Never wrapped, so that it can be pasted. */
function replayLines(report: GradeReport, probe: string | undefined, words: string[], { paint }: Screen): string[] {
  const command = probe && printable(replayCommand(report, probe, words)).replaceAll('\n', '^J');
  return command ? [`${paint.dim('Replay:')} ${command}`] : [];
}

/** Several checks may meet the same crash. The first shows it, and the others point there. */
function withEachCrashOnce(check: CheckResult, index: number, checks: CheckResult[]): CheckResult {
  const crashIn = ({ summary, details }: CheckResult): string | undefined => {
    const opening = details?.split('\n', 1)[0];
    return opening && summary.endsWith(opening) ? opening : undefined;
  };
  const crash = crashIn(check);
  const first = crash && checks.slice(0, index).find((earlier) => crashIn(earlier) === crash);
  if (!crash || !first) return check;
  const summary = `${check.summary.slice(0, -crash.length)}The kernel stops in the same way as for ${first.id}.`;
  return { ...check, summary, details: undefined };
}

function checkRow({ checks }: GradeReport, check: CheckResult, { paint, width }: Screen): string[] {
  const status = { pass: paint.green('pass'), fail: paint.bold.red('FAIL'), skip: paint.dim('skip') }[check.status];
  const name = check.id.padEnd(Math.max(...checks.map(({ id }) => id.length)));
  const points = pointsOf(check).padStart(Math.max(...checks.map((other) => pointsOf(other).length)));
  const head = `${status}  ${check.status === 'fail' ? paint.bold(name) : name} ${points}`;
  const column = STATUS_WIDTH + name.length + 1 + points.length + 2;
  const summary = (from: number): string[] =>
    wrap(check.summary, width - from).map((line) => (check.status === 'fail' ? line : paint.dim(line)));
  if (width - column < SUMMARY_ROOM) return [head, ...indent(summary(STATUS_WIDTH), STATUS_WIDTH)];
  const [first, ...rest] = summary(column);
  return [`${head}  ${first}`, ...indent(rest, column)];
}

function pointsOf(check: CheckResult): string {
  return `${check.points}/${check.maxPoints}`;
}

function noteRows(report: GradeReport, replayWords: string[], screen: Screen): string[] {
  const { notes, checks } = report;
  const { paint, width } = screen;
  const rows = notes.flatMap((note) => {
    const [first, ...rest] = wrap(`${oneLine(note.id)}: ${note.summary}`, width - STATUS_WIDTH);
    const below = [...detailLines(note.details, screen), ...replayLines(report, note.probe, replayWords, screen)];
    return [`${paint.cyan('note')}  ${first}`, ...indent([...rest, ...below], STATUS_WIDTH)];
  });
  if ([...checks, ...notes].some(({ probe }) => probe)) {
    const tip = 'To replay under gdb, put `hw4 debug` in place of `hw4 run`.';
    rows.push(...wrap(tip, width).map((line) => paint.dim(line)));
  }
  return rows.length > 0 ? [...rows, ''] : [];
}
