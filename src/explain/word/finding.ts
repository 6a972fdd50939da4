// Puts what the experiments found into a student's words. It says what is wrong, and never what the edit was.
import type { Place } from '../../emulator/debug-info/line-table.js';
import { grouped, plural } from '../../support/text.js';
import type { BareCause } from '../cause.js';
import type { CauseId } from '../cause-ids.js';
import type { Failed } from '../confirm/attempts.js';
import type { Finding } from '../confirm/inquiry.js';
import { sentences } from '../crash/blame.js';
import { functionName, hasMember, memberWritten, writesIn } from '../source/program.js';
import { at } from '../sources.js';
import { COST, type Edit, statementOf, type Topic } from '../suspect/edit.js';
import { lockCallIn } from '../suspect/lock-edits.js';
import { homeOf, type Slice } from '../suspect/slice.js';
import { faultOfScheduler } from './scheduler.js';
import { summaryOf } from './summaries.js';

/** The crash or hang of the kernel as it stands: its own words, and what its last moments show. */
export interface Breakdown {
  summary?: string;
  cause(): BareCause | undefined;
}

const NEAR = 2;
const OF_THE_TOTAL: CauseId[] = [
  'total-not-reset',
  'total-miscounted',
  'counts-non-runnable',
  'narrow-total',
  'stale-total',
  'wrong-range',
];

/** `isWhole` unless it was confirmed only together with the edit of another cause. */
export function wordFinding(
  { edit, failed, first, question }: Finding,
  slice: Slice,
  isWhole: boolean,
  breakdown?: Breakdown,
): BareCause {
  const { violation } = failed;
  const hasStopped = violation.rule === 'crash' || violation.rule === 'stall';
  const seen =
    violation.rule === 'crash' && violation.id !== 'not-marked-running'
      ? (breakdown?.summary ?? violation.seen)
      : violation.seen;
  const store = slice.arrayStores[failed.overrun ?? -1];
  if (store && (!edit || edit.cost >= COST.value))
    return { id: 'array-overrun', summary: summaryOf('array-overrun', false), ...store.place, evidence: seen };
  if (!edit) return (hasStopped ? breakdown?.cause() : undefined) ?? whatWasSeen(failed, question.topic, seen, slice);
  const place = edit.place ?? edit.node.place;
  const named = hasStopped ? faultOfLock(edit, slice) : undefined;
  const id =
    named ??
    (question.topic === 'draw' && !['call', 'default', 'inherit'].includes(violation.rule)
      ? faultOfScheduler(edit, failed, slice)
      : undefined);
  const crash = hasStopped && !(id && failed.wrongTotal) && id !== 'scheduler-returns' ? breakdown?.cause() : undefined;
  const isOfLock = crash?.id.startsWith('lock-') ?? false;
  const statement = statementOf(edit.node);
  const isAction =
    !named &&
    !isAdded(edit) &&
    statement.children[0]?.is('call_expression', 'gnu_asm_expression') &&
    (edit.kind === 'drop' || edit.kind === 'move');
  // Where the kernel stops at the very line, its last moments say the most.
  if (crash && ['kernel-user-pointer', 'kernel-floating-point'].includes(crash.id) && crash.line !== place.line)
    return crash;
  // A total that starts at 1 is never zero, but the total was not seen to be wrong.
  if (crash?.id === 'kernel-divide-by-zero' && id === 'total-miscounted' && edit.node.is('number_literal'))
    return crash;
  const isAtCrash = crash?.file === place.file && Math.abs((crash.line ?? 0) - place.line) <= (id && !named ? 0 : NEAR);
  const fits = isOfLock ? !isAction : !named && crash?.id !== 'kernel-panic';
  if (crash && isAtCrash && fits) return { ...crash, ...(isOfLock ? {} : place), confirmed: true };

  const isInterrupt = isOfLock && isAction && !slice.switches(statement);
  const final = id ?? (isInterrupt ? 'interrupts-under-lock' : faultOfRule(edit, failed, question.topic, slice));
  const shown = first && isWhole ? first : failed;
  const effect = shown === failed ? seen : shown.violation.seen;
  const follows = shown.violation.rule === 'crash' || shown.violation.rule === 'stall';
  const evidence = sentences(
    first && !isWhole && 'This was seen in an experiment that had removed the other causes.',
    OF_THE_TOTAL.includes(final) && wrongTotalIn(shown, slice),
    follows ? `As a result, ${lowerFirst(effect)}` : effect,
  );
  return { id: final, summary: summaryOf(final, true, isAdded(edit)), ...place, evidence, confirmed: true };
}

/** No experiment removed the symptom. It gets a place only where the run or the source shows one. */
function whatWasSeen(failed: Failed, topic: Topic, seen: string, slice: Slice): BareCause {
  const { violation } = failed;
  const { program, draw, totalsDrawn } = slice;
  const cause = (id: CauseId, place?: Place, evidence: string = seen): BareCause => ({
    id,
    summary: summaryOf(id, false),
    ...place,
    evidence,
  });
  const isUnfair = topic === 'draw' && (violation.rule === 'shares' || violation.rule === 'pattern');
  if (isUnfair && slice.ranges.length === 0 && ![...draw].some((each) => slice.drawsNumber(each)))
    return cause('no-draw', program.functions.get(slice.names.scheduler)?.field('declarator')?.place);
  const total = topic === 'draw' && failed.isAdrift && wrongTotalIn(failed, slice);
  if (total) return cause('wrong-range', totalsDrawn[0].place, `${total} ${seen}`);
  if (violation.id === 'narrow-field') return cause(violation.id, program.table.tickets?.place);
  const [handler] = topic === 'call' ? slice.call : topic === 'pinfo' ? slice.pinfo : [];
  return cause(violation.id, handler?.field('declarator')?.place);
}

function isAdded({ kind, changes }: Edit): boolean {
  return kind !== 'move' && changes.some(({ form }) => form === 'before' || form === 'after');
}

function faultOfLock(edit: Edit, slice: Slice): CauseId | undefined {
  const { take, release } = slice.names.locks;
  if (isAdded(edit)) {
    const [{ text }] = edit.changes;
    return text.startsWith(`${take}(`)
      ? 'lock-not-held'
      : text.startsWith(release) && edit.kind !== 'restart'
        ? 'lock-not-released'
        : undefined;
  }
  const use = lockCallIn(statementOf(edit.node), slice);
  if (!use) return undefined;
  // A release that had to come later was too early, and so was a take; the one leaves the lock free, the other held.
  const wasEarly = (edit.changes[1]?.node.start ?? 0) > edit.node.start;
  if (edit.kind === 'move') return wasEarly === (use === 'release') ? 'lock-not-held' : 'lock-not-released';
  if (edit.kind !== 'drop') return use === 'take' ? 'lock-taken-twice' : 'lock-not-released';
  return use === 'release' ? 'lock-not-held' : edit.changes.length > 1 ? 'lock-taken-twice' : 'lock-not-released';
}

/** The rule that was broken names the fault. Some kinds differ only in where the fault was found. */
function faultOfRule(edit: Edit, { violation }: Failed, topic: Topic, slice: Slice): CauseId {
  const { id, rule } = violation;
  const home = homeOf(edit.node);
  const maker = [slice.names.create, slice.names.fork].includes(functionName(home));
  const stores =
    !isAdded(edit) && writesIn(statementOf(edit.node)).some((write) => memberWritten(write) === slice.tickets);
  const isSecondStore =
    home &&
    writesIn(home).some(
      (write) => write.end <= statementOf(edit.node).start && hasMember(write.children[0], slice.tickets),
    );
  if (rule === 'keep' && maker) return 'default-sets-parent';
  if (rule === 'keep' && home && !slice.draw.has(home)) {
    if (topic !== 'birth') return 'tickets-taken';
    return slice.inherits ? 'inheritance-overwritten' : 'wrong-default';
  }
  if (rule === 'inherit' && !isAdded(edit) && (stores || maker))
    return edit.kind === 'drop' || edit.kind === 'move' || isSecondStore ? 'inheritance-overwritten' : 'inherits-other';
  if (rule === 'pinfo-ticks' && home && !slice.pinfo.has(home))
    return maker ? 'ticks-not-reset' : edit.kind === 'insert' ? 'ticks-not-counted' : 'ticks-miscounted';
  if (id === 'call-refuses' && edit.node.around('argument_list')) return 'call-reads-other';
  return id;
}

function wrongTotalIn({ wrongTotal }: Failed, { totalsDrawn }: Slice): string | undefined {
  if (totalsDrawn.length !== 1 || !wrongTotal) return undefined;
  const [{ text, place }] = totalsDrawn;
  return `At one draw (${at(place)}), ${text} was ${grouped(wrongTotal.total)} while the runnable processes held ${plural(wrongTotal.held, 'ticket')}.`;
}

function lowerFirst(text: string): string {
  return /^[A-Z][a-z]/.test(text) ? text[0].toLowerCase() + text.slice(1) : text;
}
