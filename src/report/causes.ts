// A cause as text: the place, the fault, the source line and the evidence.
import type { Cause, CheckResult } from '../grade/result.js';
import { indent, oneLine, type Screen, wrap } from './screen.js';

const CONFIRMED = 'Confirmed: hw4 changed the code at this place in a copy of the kernel, and the symptom went away.';

export function placeOf({ file, line }: Pick<Cause, 'file' | 'line'>): string | undefined {
  return file && `${file}${line ? `:${line}` : ''}`;
}

export function causeText(cause: Omit<Cause, 'checks'>, { paint, width }: Screen, label: string = 'Cause'): string[] {
  const { summary, source, evidence, confirmed } = cause;
  const place = placeOf(cause);
  const [first, ...rest] = wrap(`${label}: ${place ? `${place}: ` : ''}${summary}`, width);
  return [
    paint.bold.red(label) + first.slice(label.length),
    ...rest,
    ...(source ? [`    ${paint.cyan(oneLine(source))}`] : []),
    ...(evidence ? indent(wrap(evidence, width - 2), 2) : []),
    ...(confirmed ? indent(wrap(CONFIRMED, width - 2), 2).map((line) => paint.dim(line)) : []),
  ];
}

/** Those of a grade, numbered so that its checks can point to them. */
export function causesText(causes: Cause[], screen: Screen): string[] {
  return causes.flatMap((cause, index) => [
    ...causeText(cause, screen, causeLabel(causes, index)),
    ...indent(
      wrap(
        `${(!cause.confirmed && certaintyOf(cause)) || ''} It fails ${cause.checks.join(', ')}.`.trim(),
        screen.width - 2,
      ),
      2,
    ).map((line) => screen.paint.dim(line)),
    '',
  ]);
}

/** Nothing for a fault that the compiler or make has pointed out, or for a result that an earlier release stored. */
export function certaintyOf({ confirmed, checks }: Cause): string | undefined {
  if (confirmed) return CONFIRMED;
  const isOfBuild = checks.every((check) => ['applies', 'builds', 'uprogs'].includes(check));
  return confirmed === false && !isOfBuild
    ? 'Not confirmed by an experiment: this is what hw4 saw, and the fault itself may lie elsewhere.'
    : undefined;
}

export function causeLabel(causes: Cause[], index: number): string {
  return causes.length > 1 ? `Cause ${index + 1}` : 'Cause';
}

/** A check's hint, where its causes stand above it and need not be said again. */
export function shortHint({ id, hint }: CheckResult, causes: Cause[]): string | undefined {
  const numbers = causes.flatMap((cause, index) => (cause.checks.includes(id) ? [index + 1] : []));
  if (!hint || numbers.length === 0) return hint;
  const which = causes.length === 1 ? 'the cause' : `cause${numbers.length > 1 ? 's' : ''} ${numbers.join(', ')}`;
  const rest = causes.reduce((text, { summary }) => text.replace(summary, ''), hint).trim();
  return `This follows from ${which} above. ${rest}`.trim();
}
