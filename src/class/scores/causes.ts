// The class by what went wrong, so that one decision settles everyone with the same fault.
import type { GradeReport } from '../../grade/result.js';
import type { CauseGroup, StudentRow } from '../../report/class-summary/summary.js';
import { CAUSE, type Rulings } from '../decisions/resolve.js';
import { Index } from '../people/names.js';

/** Stands for everyone who fails a check, for the failures that no cause explains. */
const FAILS = 'fails-';

/** Each ID for which a row `cause:ID` applies to this work. */
export function causeIds({ causes, checks }: GradeReport): string[] {
  const failed = checks.filter(({ status }) => status === 'fail').map(({ id }) => FAILS + id);
  return [...new Set([...causes.map(({ id }) => id), ...failed])];
}

/** The largest first. */
export function causeGroups(rows: StudentRow[], { bySubject }: Rulings): CauseGroup[] {
  const graded = rows.flatMap((row) =>
    row.report && row.status !== 'no submission' ? { ...row, report: row.report } : [],
  );
  const holders = new Index(graded, ({ report }) => causeIds(report));
  const ids = new Set(graded.flatMap(({ report }) => causeIds(report)));
  const groups = [...ids].flatMap((id): CauseGroup[] => {
    const members = holders.find(id);
    const causes = members.flatMap(({ report }) => report.causes.filter((cause) => cause.id === id));
    const common = { id, students: members.map(({ slug }) => slug), settled: bySubject.has(CAUSE + id) };
    if (causes.length > 0) {
      const checks = [...new Set(causes.flatMap((cause) => cause.checks))];
      const { value, count } = commonest(causes.map(({ summary }) => summary));
      return [
        {
          ...common,
          summary:
            count < causes.length
              ? `${value} (That is true of ${count} of them. The others differ in the details.)`
              : value,
          checks,
        },
      ];
    }
    const check = id.slice(FAILS.length);
    const isExplained = members.every(({ report }) =>
      report.causes.some(({ checks }) => checks.some((id) => id === check)),
    );
    const said = commonest(members.map(({ report }) => report.checks.find(({ id }) => id === check)?.summary));
    const summary = `\`${check}\` fails${said.count === members.length ? `. ${said.value}` : ', in different ways.'}`;
    return isExplained && !common.settled ? [] : [{ ...common, summary, checks: [check] }];
  });
  return groups.sort((a, b) => b.students.length - a.students.length || (a.id < b.id ? -1 : 1));
}

export function commonest<T>(values: T[]): { value: T; count: number } {
  const uses = new Map<T, number>();
  for (const value of values) uses.set(value, (uses.get(value) ?? 0) + 1);
  const [value, count] = [...uses].sort((a, b) => b[1] - a[1])[0] ?? [undefined, 0];
  return { value, count };
}
