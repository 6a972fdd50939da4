// Puts what the server sent into the page.
import type { Status, View } from '../protocol.js';
import { all, byId, pane, queue, say } from './dom.js';
import { isFormDirty, markSaved } from './form.js';
import { request, withToken } from './requests.js';

/** The view on the screen. Its `version` is that of the fields, which can be older than the parts around them. */
export const shown: Pick<View, 'at' | 'version' | 'revision' | 'questions' | 'comments'> & {
  visit: string;
  /** Something was saved in this visit. */
  isChanged: boolean;
} = { at: '', version: '', revision: -1, questions: [], comments: [], visit: '', isChanged: false };

export function fetchView(at: string): Promise<View> {
  return request(`/view?${new URLSearchParams({ at })}`);
}

/** Replaces the whole view, the fields too. */
export function show(view: View): void {
  pane.innerHTML = view.pane;
  Object.assign(shown, { at: view.at, version: view.version });
  markSaved();
  showSurroundings(view);
  queue.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest' });
}

/**
 * Leaves the fields alone, and replaces the parts marked `data-live`. One with a value there is replaced only when that
 * value has changed, and none is replaced while a comment is being written in it.
 */
export function update(view: View): void {
  const fresh = Object.assign(document.createElement('template'), { innerHTML: view.pane }).content;
  for (const part of all('[data-live]', fresh)) {
    const old = document.getElementById(part.id);
    if (!old || old.querySelector('.line-editor') || (part.dataset.live && part.dataset.live === old.dataset.live))
      continue;
    const [before, after] = [old, part].map((each) => all<HTMLDetailsElement>('details', each));
    if (before.length === after.length)
      for (const [index, details] of after.entries()) details.open = before[index].open;
    old.replaceWith(part);
  }
  // An empty field shows the points as they stand.
  for (const field of all<HTMLInputElement>('.decide [name=points]', fresh)) {
    const same = all<HTMLInputElement>('.decide [name=points]', pane).find((old) => old.ariaLabel === field.ariaLabel);
    if (same) same.placeholder = field.placeholder;
  }
  showSurroundings(view);
}

export function showStatus({ canUndo, writing, problem }: Status): void {
  byId<HTMLButtonElement>('undo').disabled = !canUndo;
  const saved = writing ? 'Saved, writing the outputs' : 'Saved, outputs up to date';
  const isUnsaved = isFormDirty() || pane.querySelector('.line-editor') !== null;
  byId('saved').textContent = problem ? '' : isUnsaved ? 'Not saved yet' : saved;
  say('problem', problem);
}

export function placeOf(link: HTMLAnchorElement): string {
  return decodeURIComponent(link.hash.slice(1));
}

function showSurroundings(view: View): void {
  Object.assign(shown, { revision: view.revision, questions: view.questions, comments: view.comments });
  queue.innerHTML = view.queue;
  byId('progress').innerHTML = view.progress;
  const current = all<HTMLAnchorElement>('a', queue).find((link) => placeOf(link) === view.at);
  current?.setAttribute('aria-current', 'page');
  for (const link of all<HTMLAnchorElement>('[data-href]')) link.href = withToken(link.dataset.href ?? '');
  showStatus(view);
}
