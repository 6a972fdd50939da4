// The keyboard.
import { isAsking } from './dialog.js';
import { all, byId, fieldIn, matches, pane } from './dom.js';
import { chooseLine, closeEditor, isEditorDirty, LINE_ROWS, openEditor, stepLine } from './line-editor.js';
import { finish, go, neighbour, undo } from './navigation.js';
import { offersKey } from './offers.js';
import { inTurn } from './requests.js';
import { shown } from './view.js';

/** These act at once, because the next key must find the focus where they put it. */
const FOCUS_KEYS: Record<string, () => void> = {
  p: () => focusField('points'),
  c: () => focusField('comment'),
  e: () => focusField('due'),
  l: chooseLine,
};
const COMMAND_KEYS: Record<string, () => Promise<void>> = {
  j: () => go(neighbour('.task', 1) ?? shown.at),
  k: () => go(neighbour('.task', -1) ?? shown.at),
  a: finish,
  u: undo,
};

/** What is typed after a slash, before the field for it is there. It must not be taken for commands. */
let sought: string | undefined;

export function onKey(event: KeyboardEvent): void {
  if (event.isComposing || event.altKey || isAsking()) return;
  const target = event.target as HTMLElement;
  if (sought !== undefined) {
    if (event.key.length === 1) sought += event.key;
    event.preventDefault();
  } else if (target.matches('input, textarea, select') ? keyInField(event, target) : keyOutsideFields(event, target)) {
    event.preventDefault();
  }
}

export function filterPeople(query: string): void {
  for (const line of all('.people > li')) line.hidden = !matches(line.textContent, query);
}

/** Gives whether the key was used. */
function keyInField(event: KeyboardEvent, field: HTMLElement): boolean {
  if (offersKey(event)) return true;
  if (event.key === 'Escape') {
    if (field.closest('.line-editor') && !isEditorDirty()) closeEditor();
    else pane.focus({ preventScroll: true });
    return false;
  }
  if (event.key !== 'Enter' || event.shiftKey) return false;
  if (field.id === 'find') pane.querySelector<HTMLElement>('.people li:not([hidden]) a')?.click();
  else if (!event.repeat) field.closest('form')?.requestSubmit();
  return true;
}

function keyOutsideFields({ key, ctrlKey, metaKey, repeat }: KeyboardEvent, target: HTMLElement): boolean {
  const isOnLine = target.matches(LINE_ROWS);
  if (key === '/') {
    sought = '';
    inTurn(seek);
  } else if (ctrlKey || metaKey) return false;
  else if (isOnLine && (key === 'ArrowDown' || key === 'ArrowUp')) stepLine(target, key === 'ArrowDown' ? 1 : -1);
  else if (isOnLine && key === 'Enter') inTurn(() => openEditor(target));
  else if (Object.hasOwn(FOCUS_KEYS, key)) FOCUS_KEYS[key]();
  else if (!Object.hasOwn(COMMAND_KEYS, key)) return false;
  else if (!repeat || 'jk'.includes(key)) inTurn(COMMAND_KEYS[key]);
  return true;
}

function focusField(name: string): void {
  fieldIn(pane, name)?.focus();
}

async function seek(): Promise<void> {
  try {
    await go('/everyone');
    if (shown.at !== '/everyone') return;
    byId<HTMLInputElement>('find').value = sought ?? '';
    filterPeople(sought ?? '');
  } finally {
    sought = undefined;
  }
}
