// The fixed parts of the review page, and small helpers to find things in it.

export const pane: HTMLElement = byId('pane');
export const queue: HTMLElement = byId('queue');

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function all<T extends Element = HTMLElement>(selector: string, within: ParentNode = document): T[] {
  return [...within.querySelectorAll<T>(selector)];
}

export function fieldIn(within: ParentNode, name: string): HTMLInputElement | null {
  return within.querySelector(`[name=${name}]`);
}

/** The text is always set as text, never as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Shows a message above the view, or hides it if the text is empty. */
export function say(id: 'problem' | 'refusal', text: string): void {
  byId(id).textContent = text;
  byId(id).hidden = text === '';
}

/** Whether each word of the query is in the text, whatever the case and accents. */
export function matches(text: string, query: string): boolean {
  const plain = (written: string): string => written.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const searched = plain(text);
  return plain(query)
    .split(/[\s,]+/)
    .every((word) => searched.includes(word));
}
