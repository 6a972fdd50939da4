// Going from one view to the next. What is typed is saved first, and any question is asked before the view is left.
import type { Choice, Status, View } from '../protocol.js';
import { ask } from './dialog.js';
import { all, byId, fieldIn, pane, queue, say } from './dom.js';
import { decisionForm, isFormDirty } from './form.js';
import { isEditorOpen, saveEditor } from './line-editor.js';
import { request } from './requests.js';
import { markDone, saveForm, send } from './saving.js';
import { fetchView, placeOf, show, shown, showStatus, update } from './view.js';

/** The revision at which the question about decisions.csv was last asked. */
let askedAt = -1;

export function placeInAddress(): string {
  return decodeURIComponent(location.hash.slice(1));
}

/** A value that cannot be saved keeps the person where they are. Someone who only looked is asked nothing. */
export async function go(at: string): Promise<void> {
  const mayStay = isFormDirty() || isEditorOpen() || (shown.isChanged && shown.questions.length > 0);
  if (mayStay) {
    history.replaceState(null, '', `#${encodeURIComponent(shown.at)}`);
    await saveAll();
    if (shown.isChanged && (await askQuestions()) === 'stay') return;
  }
  await arrive(await fetchView(at));
}

/** Marks the student or cause as done, and goes to the next that is not. */
export async function finish(): Promise<void> {
  if (!decisionForm()) return;
  await saveAll();
  const next = await askQuestions();
  if (next === 'stay') return;
  if (next === 'go') await markDone();
  const open = neighbour('.open', 1);
  await arrive(await fetchView(open === undefined || open === shown.at ? '/return' : open));
}

export async function undo(): Promise<void> {
  await arrive(await request<View>('/undo', {}));
}

/** In the list, from the current view on: the next link that fits the selector, or the one before. */
export function neighbour(selector: string, step: 1 | -1): string | undefined {
  const links = all<HTMLAnchorElement>('a', queue);
  const ordered = step > 0 ? links : links.reverse();
  const here = ordered.findIndex((link) => link.hasAttribute('aria-current'));
  const found = [...ordered.slice(here + 1), ...ordered.slice(0, here + 1)].find((link) => link.matches(selector));
  return found && placeOf(found);
}

/** Follows changes made elsewhere, but replaces no field that is being typed in: the next save finds the conflict. */
export async function poll(): Promise<void> {
  const status = await request<Status>('/pulse');
  if (status.revision === shown.revision) return showStatus(status);
  const view = await fetchView(shown.at);
  const isBusy = isFormDirty() || isEditorOpen() || document.activeElement?.matches('#find, .reword *');
  if (isBusy || (decisionForm() !== null && view.version === shown.version)) update(view);
  else show(view);
  await askAboutFile(view);
}

async function saveAll(): Promise<void> {
  await saveEditor();
  await saveForm();
}

async function arrive(view: View): Promise<void> {
  if (placeInAddress() !== view.at) history.pushState(null, '', `#${encodeURIComponent(view.at)}`);
  say('refusal', '');
  show(view);
  Object.assign(shown, { visit: String(Math.random()), isChanged: false });
  byId('menu').setAttribute('aria-expanded', 'false');
  scrollTo(0, 0);
  (document.getElementById('find') ?? pane).focus({ preventScroll: true });
  await askAboutFile(view);
}

/** An answer can raise the next question, as when a kept decision turns out to be above the maximum. */
async function askQuestions(): Promise<Choice['next']> {
  const answered = new Set<string>();
  for (;;) {
    const question = shown.questions.find(({ text }) => !answered.has(text));
    if (!question) return 'go';
    answered.add(question.text);
    const { next, edit } = await ask(question);
    if (edit) show(await send(edit));
    if (next === 'stay') {
      byId('menu').setAttribute('aria-expanded', 'false');
      fieldIn(pane, 'points')?.select();
    }
    if (next !== 'go') return next;
  }
}

async function askAboutFile({ fileQuestion, revision }: Status): Promise<void> {
  if (!fileQuestion || askedAt === revision) return;
  askedAt = revision;
  const { dateOrder } = await ask(fileQuestion);
  if (!dateOrder) return;
  await request('/dates', { dateOrder });
  await poll();
}
