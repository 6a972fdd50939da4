// Writing a comment under a line of the diff. One editor is open at a time.
import type { CommentValues, Edit, LineCommentValues } from '../protocol.js';
import { all, byId, element, fieldIn, pane } from './dom.js';
import { saveForm, send } from './saving.js';
import { update } from './view.js';

/** The rows that are a line of the student's patched file. */
export const LINE_ROWS = '#work .diff tr:not(.gap, .comment, .remark, .fail)';

type Existing = CommentValues & { index: number; shared: boolean; uses: number };

interface OpenEditor {
  form: HTMLFormElement;
  place: Pick<LineCommentValues, 'file' | 'line' | 'index'>;
  /** The comment's own row, which is hidden while it is edited. */
  hidden?: HTMLElement;
  atStart: string;
}

let editor: OpenEditor | undefined;

export function isEditorOpen(): boolean {
  return editor?.form.isConnected ?? false;
}

export function isEditorDirty(): boolean {
  return isEditorOpen() && JSON.stringify(editorEdit()) !== editor?.atStart;
}

export function editorEdit(): Edit {
  if (!editor) return {};
  const { form, place } = editor;
  const [points, comment] = ['points', 'comment'].map((name) => fieldIn(form, name)?.value ?? '');
  const [shared, everywhere] = ['shared', 'everywhere'].map((name) => fieldIn(form, name)?.checked);
  return { lineComment: { ...place, points, comment, shared, everywhere } };
}

/** `row` is a line, or the row of a comment to edit. What is typed elsewhere is saved first. */
export async function openEditor(row: HTMLElement): Promise<void> {
  const place = placeOf(row);
  const written = row.querySelector<HTMLElement>('[data-edit]')?.dataset.edit;
  const existing: Existing | undefined = written && JSON.parse(written);
  await saveEditor();
  await saveForm();
  // Saving may have replaced the diff.
  const edited =
    existing &&
    all('[data-edit]', pane)
      .find((button) => button.dataset.edit === written)
      ?.closest('tr');
  let above: Element | undefined = edited ?? rowAt(place);
  if (!above || (existing && !edited)) return;
  while (!edited && above.nextElementSibling?.matches('.remark, .comment')) above = above.nextElementSibling;
  const form = byId<HTMLTemplateElement>('line-editor').content.firstElementChild?.cloneNode(true) as HTMLFormElement;
  const cell = Object.assign(element('td', '', element('div', '', form)), { colSpan: 3 });
  above.after(element('tr', 'comment', cell));
  if (existing) fillIn(form, existing);
  if (edited) edited.hidden = true;
  editor = { form, place: { ...place, index: existing?.index }, hidden: edited ?? undefined, atStart: '' };
  editor.atStart = JSON.stringify(editorEdit());
  fieldIn(form, 'comment')?.focus();
  form.scrollIntoView({ block: 'nearest' });
}

export async function saveEditor(): Promise<void> {
  if (!editor || !isEditorDirty()) return closeEditor();
  const { place } = editor;
  const view = await send(editorEdit());
  closeEditor();
  update(view);
  focusRow(rowAt(place));
}

export async function removeComment(): Promise<void> {
  for (const field of all<HTMLInputElement>('.line-editor :is([name=points], [name=comment])', pane)) field.value = '';
  await saveEditor();
}

export function closeEditor(): void {
  if (editor && isEditorOpen()) {
    if (editor.hidden) editor.hidden.hidden = false;
    editor.form.closest('tr')?.remove();
    focusRow(rowAt(editor.place));
  }
  editor = undefined;
}

/** Starts at the line of a cause, or else at the first that the student added. */
export function chooseLine(): void {
  const rows = all(`${LINE_ROWS}:is(.blamed, .pass)`);
  focusRow(rows.find((row) => row.matches('.blamed')) ?? rows[0]);
}

export function stepLine(from: HTMLElement, step: 1 | -1): void {
  const rows = all(LINE_ROWS);
  focusRow(rows[rows.indexOf(from) + step]);
}

function fillIn(form: HTMLFormElement, { points, comment, shared, uses, check }: Existing): void {
  form.dataset.check = check;
  Object.assign(fieldIn(form, 'points') ?? {}, { value: points });
  Object.assign(fieldIn(form, 'comment') ?? {}, { value: comment });
  Object.assign(fieldIn(form, 'shared') ?? {}, { checked: shared });
  fieldIn(form, 'remove')?.removeAttribute('hidden');
  const everywhere = fieldIn(form, 'everywhere')?.closest('label');
  everywhere?.toggleAttribute('hidden', uses < 2);
  everywhere?.querySelector('span')?.append(`Change all ${uses} uses`);
}

function placeOf(row: HTMLElement): { file: string; line: number } {
  let line = row;
  while (!line.matches(LINE_ROWS) && line.previousElementSibling) line = line.previousElementSibling as HTMLElement;
  return {
    file: row.closest<HTMLElement>('[data-file]')?.dataset.file ?? '',
    line: Number(line.children[1].textContent),
  };
}

function rowAt({ file, line }: { file: string; line: number }): HTMLElement | undefined {
  return all(LINE_ROWS).find((row) => placeOf(row).line === line && placeOf(row).file === file);
}

function focusRow(row?: HTMLElement): void {
  if (!row) return;
  row.closest('details')?.setAttribute('open', '');
  row.tabIndex = -1;
  row.focus();
}
