// The wording and the shapes that all checks share.
import type { CheckId } from '../course/rubric.js';
import type { Failure } from '../emulator/session.js';
import type { Scene } from '../probe/scenes/scenes.js';
import { countOf, type Observation, rejectedClaims } from '../probe/scenes/watch-scene.js';
import { sum } from '../probe/statistics/finish-times.js';
import { shareOf } from '../probe/statistics/sequential.js';
import { grouped } from '../support/text.js';
import type { Finding, ShareTable } from './result.js';

export type Findings = Partial<Record<CheckId, Finding>>;

/** What a wrong draw does: it shares unfairly, leaves the CPU idle, can be predicted, or stops the system. */
export type Symptom = 'shares' | 'idle' | 'pattern' | 'stuck';

/** A finding on the draw. A failure says where to look for its cause. */
export interface DrawFinding {
  finding: Finding;
  fault?: { symptom: Symptom; scene: Scene; failure?: Failure; wakesFirst?: boolean };
}

const MOST_ROWS = 12;

export function skipped(reason: string): Finding {
  return { status: 'skip', summary: `Not checked: ${reason}.` };
}

export function crashed({ summary, report: details }: Failure, probe?: string): Finding {
  return { status: 'fail', summary, details, probe };
}

export function stuckIn({ scene }: Observation, failure: Failure): DrawFinding {
  const finding = { ...crashed(failure, scene.name), summary: `${scene.title}: ${failure.summary}` };
  return { finding, fault: { symptom: 'stuck', scene, failure } };
}

export function failedIn(scene: Scene, symptom: Symptom, finding: Omit<Finding, 'status'>): DrawFinding {
  return { finding: { status: 'fail', ...finding, probe: scene.name }, fault: { symptom, scene } };
}

export function passed(summary: string, shares?: ShareTable): DrawFinding {
  return { finding: { status: 'pass', summary, shares } };
}

/** Of many workers, those whose shares are wrong come first. */
export function shareTable(seen: Observation): ShareTable {
  const { title, workers } = seen.scene;
  const total = sum(workers.map(({ tickets }) => tickets));
  const wrong = rejectedClaims(seen).map(({ worker }) => worker);
  const rows = workers.map(({ label, tickets }, worker) => ({
    label,
    tickets,
    expected: rounded(tickets / total),
    measured: rounded(shareOf(countOf(seen, { worker }))),
    withinChance: !wrong.includes(worker),
  }));
  if (rows.length > MOST_ROWS) rows.sort((a, b) => Number(a.withinChance) - Number(b.withinChance));
  const basis = seen.map ? { draws: seen.map.values, exact: true } : { draws: seen.winners.length };
  return { title, ...basis, rows: rows.slice(0, MOST_ROWS) };
}

export function percent(fraction: number): string {
  return `${Number((fraction * 100).toFixed(1))}%`;
}

export function ticks(count: number): string {
  return `${grouped(count)} ticks`;
}

/** Four decimals are more than any measurement here supports, and keep the JSON readable. */
export function rounded(value: number): number {
  return Number(value.toFixed(4));
}
