// Phrases and number formats that every kind of report shares.
import { ticks } from '../grade/findings.js';
import type { GradeReport, ShareTable } from '../grade/result.js';
import { grouped, plural } from '../support/text.js';

export function percent(fraction: number, digits: number = 1): string {
  return `${(fraction * 100).toFixed(digits)}%`;
}

export function tally({ checks }: GradeReport): string {
  const count = (status: string): number => checks.filter((check) => check.status === status).length;
  if (count('pass') === checks.length) return `all ${checks.length} checks passed`;
  const skipped = count('skip') > 0 ? `, ${count('skip')} skipped` : '';
  return `${plural(count('fail'), 'check')} failed${skipped}, ${count('pass')} passed`;
}

export function settingsUsed({ course, seed, settings }: Pick<GradeReport, 'course' | 'seed' | 'settings'>): string {
  return [
    `Course ${course.name}${course.commit === 'unknown' ? ', on a tree with no known start' : ` at ${course.commit.slice(0, 10)}`}`,
    `seed ${seed}`,
    plural(settings.defaultTickets, 'default ticket'),
    settings.inheritTickets ? 'children inherit tickets' : 'children do not inherit tickets',
    ...Object.entries(settings.make ?? {}).map(([name, value]) => `make ${name}=${value}`),
    ...(settings.thorough ? ['thorough'] : []),
  ].join(', ');
}

export function sharesTitle({ title, draws, exact }: ShareTable): string {
  return `${title} (${exact ? `exact, from the draw's ${grouped(draws)} values` : ticks(draws)})`;
}
