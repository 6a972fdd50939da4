// A graded class without the grading: reports made by hand, to try decisions on.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDecisions } from '../../src/class/decisions/file.js';
import { History } from '../../src/class/decisions/history.js';
import { Gradebook } from '../../src/class/scores/gradebook.js';
import { parseDue, parseStamp } from '../../src/class/time.js';
import { scratchFolder } from '../helpers/cli.js';

const WORTH = { applies: 50, 'default-tickets': 10, shares: 40 };

/** `faults` gives the cause, if any, of each failed check. */
export function reportOf(faults = {}, summary = 'It fails.') {
  const checks = Object.entries(WORTH).map(([id, maxPoints]) => ({
    ...(id in faults ? { status: 'fail', points: 0 } : { status: 'pass', points: maxPoints }),
    ...{ id, maxPoints, summary },
  }));
  const causes = Object.entries(faults).flatMap(([check, id]) => (id ? { id, summary, checks: [check] } : []));
  const score = checks.reduce((sum, { points }) => sum + points, 0);
  return { verdict: score === 100 ? 'pass' : 'fail', score, maxScore: 100, checks, causes, notes: [], settings: {} };
}

export const NOTHING = { files: [], report: reportOf({ applies: '', 'default-tickets': '', shares: '' }) };

export function attemptOf(faults = {}, time = '2025-03-14 12:00', more = {}) {
  return {
    files: ['a.patch'],
    report: reportOf(faults),
    uploaded: parseStamp(time),
    submitted: parseStamp(time),
    ...more,
  };
}

/** Takes `{ id: attempt }` or `{ id: { attempts, ...more } }`. */
export function recordOf(students, policy = {}) {
  return {
    layout: 'plain',
    assignment: 'hw4',
    checks: Object.keys(WORTH),
    due: parseDue('2025-03-14'),
    policy: { points: {}, ...policy },
    similarity: { pairs: [] },
    students: Object.entries(students).map(([id, given]) => ({
      ...{ name: `Student ${id.toUpperCase()}`, id, slug: `slug-${id}`, fingerprint: 'first' },
      ...{ group: [], partners: [], doubts: [] },
      ...(given.attempts ? given : { attempts: [given] }),
    })),
  };
}

export function decisionsIn(content, folder = scratchFolder()) {
  writeFileSync(join(folder, 'decisions.csv'), content);
  return readDecisions(join(folder, 'decisions.csv'));
}

/** Gives the summary, with `row` and `scores` by id. The same folder again remembers the earlier decisions. */
export function settle(record, content = '', folder = scratchFolder()) {
  const history = new History(folder);
  const { summary } = new Gradebook(record).settle(decisionsIn(content, folder), history);
  history.save();
  const byId = (value) => Object.fromEntries(summary.rows.map((row) => [row.id, value(row)]));
  return { ...summary, row: byId((row) => row), scores: byId((row) => row.final?.score) };
}
