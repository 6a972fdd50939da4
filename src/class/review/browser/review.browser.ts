// Where the review page's script starts: it connects the page's events to the modules beside this one.
import { byId, fieldIn, pane, queue } from './dom.js';
import { formEdit, isFormDirty } from './form.js';
import { filterPeople, onKey } from './keys.js';
import {
  closeEditor,
  editorEdit,
  isEditorDirty,
  LINE_ROWS,
  openEditor,
  removeComment,
  saveEditor,
} from './line-editor.js';
import { finish, go, placeInAddress, poll, undo } from './navigation.js';
import { hideOffers, offerComments } from './offers.js';
import { inTurn } from './requests.js';
import { preview, saveForm, send } from './saving.js';
import { show } from './view.js';

const POLL_INTERVAL = 1000;

function onInput(field: HTMLInputElement | HTMLTextAreaElement): void {
  const { form } = field;
  if (field.id === 'find') filterPeople(field.value);
  if (field instanceof HTMLTextAreaElement) offerComments(field);
  if (isFormDirty() || isEditorDirty()) byId('saved').textContent = 'Not saved yet';
  const output = form?.querySelector('output');
  if (output) preview(form?.matches('.line-editor') ? editorEdit() : formEdit(), output);
}

function onSubmit(form: HTMLFormElement): void {
  if (form.matches('.decide')) inTurn(finish);
  else if (form.matches('.line-editor')) inTurn(saveEditor);
  else {
    const [points, comment] = ['points', 'comment'].map((name) => fieldIn(form, name)?.value ?? '');
    inTurn(async () => show(await send({ reword: { from: JSON.parse(form.dataset.from ?? ''), points, comment } })));
  }
}

function onClick(target: HTMLElement): void {
  const { partner } = target.dataset;
  // A drag selects code to copy, and starts no comment.
  const line = getSelection()?.isCollapsed === false ? null : target.closest<HTMLElement>(LINE_ROWS);
  const row = target.matches('[data-edit]') ? target.closest('tr') : line;
  if (row) inTurn(() => openEditor(row));
  else if (target.matches('.line-editor [name=cancel]')) closeEditor();
  else if (target.matches('.line-editor [name=remove]')) inTurn(removeComment);
  else if (partner !== undefined) {
    Object.assign(fieldIn(pane, 'partner') ?? {}, { value: partner });
    target.remove();
    inTurn(saveForm);
  }
}

async function keepPolling(): Promise<void> {
  if (!document.hidden) await inTurn(poll, true);
  setTimeout(keepPolling, POLL_INTERVAL);
}

const menu = byId('menu');
addEventListener('keydown', onKey);
pane.addEventListener('input', ({ target }) => onInput(target as HTMLInputElement));
pane.addEventListener('change', () => inTurn(saveForm));
pane.addEventListener('click', ({ target }) => onClick(target as HTMLElement));
pane.addEventListener('focusin', ({ target }) => target instanceof HTMLTextAreaElement && offerComments(target));
pane.addEventListener('focusout', hideOffers);
pane.addEventListener('submit', (event) => {
  event.preventDefault();
  onSubmit(event.target as HTMLFormElement);
});
byId('undo').addEventListener('click', () => inTurn(undo));
menu.addEventListener('click', () => menu.setAttribute('aria-expanded', String(menu.ariaExpanded !== 'true')));
// A click on the view that is already shown changes no address.
queue.addEventListener('click', ({ target }) => {
  if ((target as HTMLElement).closest('[aria-current]')) menu.setAttribute('aria-expanded', 'false');
});
addEventListener('hashchange', () => {
  const at = placeInAddress();
  inTurn(() => go(at));
});
addEventListener('beforeunload', (event) => (isFormDirty() || isEditorDirty()) && event.preventDefault());
inTurn(() => go(placeInAddress()));
setTimeout(keepPolling, POLL_INTERVAL);
