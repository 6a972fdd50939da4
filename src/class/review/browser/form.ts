// Reads the form beside a student or a cause.
import type { Edit } from '../protocol.js';
import { all, fieldIn, pane } from './dom.js';

/** The values as the server last had them. */
let saved = '';

export function decisionForm(): HTMLFormElement | null {
  return pane.querySelector('form.decide');
}

export function formEdit(): Edit {
  const form = decisionForm();
  if (!form) return {};
  const lines = all('.line', form).map((line) => ({
    check: line.dataset.check ?? '',
    points: fieldIn(line, 'points')?.value ?? '',
    comment: fieldIn(line, 'comment')?.value ?? '',
    shared: fieldIn(line, 'shared')?.checked ?? false,
  }));
  const [due, submitted, attempt, partner] = ['due', 'submitted', 'attempt', 'partner'].map(
    (name) => fieldIn(form, name)?.value,
  );
  return { verdict: { lines, due, submitted, attempt, partner }, wholeGroup: fieldIn(form, 'wholeGroup')?.checked };
}

export function markSaved({ verdict }: Edit = formEdit()): void {
  saved = JSON.stringify(verdict ?? null);
}

export function isFormDirty(): boolean {
  return decisionForm() !== null && JSON.stringify(formEdit().verdict) !== saved;
}
