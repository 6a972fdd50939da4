// Sends changes, and shows the final score that they would give.
import type { Change, Edit, Preview, View } from '../protocol.js';
import { all, pane, say } from './dom.js';
import { formEdit, isFormDirty, markSaved } from './form.js';
import { Refusal, request } from './requests.js';
import { fetchView, show, shown, update } from './view.js';

const CONFLICT = 409;
const PREVIEW_DELAY = 80;

let previewTimer: ReturnType<typeof setTimeout> | undefined;
let previewCount = 0;

/** If someone else was quicker, the view is shown afresh, and the error repeats what was typed. */
export async function send(edit: Edit): Promise<View> {
  cancelPreview();
  try {
    const view = await request<View>('/save', changeOf(edit));
    Object.assign(shown, { version: view.version, isChanged: true });
    say('refusal', '');
    return view;
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== CONFLICT) throw error;
    const lost = all<HTMLInputElement>('input:not([type]), textarea', pane)
      .filter((field) => field.value !== field.defaultValue)
      .map(({ value }) => value);
    show(await fetchView(shown.at));
    throw new Error(`${error.message} ${lost.length > 0 ? `You had typed: ${lost.join(' | ')}` : ''}`);
  }
}

export async function saveForm(): Promise<void> {
  if (!isFormDirty()) return;
  const edit = formEdit();
  const view = await send(edit);
  markSaved(edit);
  update(view);
}

export async function markDone(): Promise<void> {
  update(await send({ verdict: { lines: [], reviewed: 'yes' }, wholeGroup: formEdit().wholeGroup }));
}

/** The server does the arithmetic, so that the number shown is the one that is uploaded. */
export function preview(edit: Edit, output: HTMLElement): void {
  cancelPreview();
  const count = previewCount;
  previewTimer = setTimeout(async () => {
    const refused = (error: Error): Preview => ({ text: error.message.replace(/^Not saved: /, ''), isOdd: true });
    const { text, isOdd } = await request<Preview>('/preview', changeOf(edit)).catch(refused);
    if (count !== previewCount) return;
    output.textContent = text;
    output.classList.toggle('odd', isOdd);
  }, PREVIEW_DELAY);
}

function cancelPreview(): void {
  clearTimeout(previewTimer);
  previewCount++;
}

function changeOf(edit: Edit): Change {
  return { ...edit, subject: shown.at, version: shown.version, visit: shown.visit };
}
