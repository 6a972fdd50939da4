// Offers earlier comments, with their points, under the comment field that has the focus.
import type { UsedComment } from '../protocol.js';
import { all, element, fieldIn, matches } from './dom.js';
import { shown } from './view.js';

const MOST_OFFERS = 5;

const list = element('ul', 'offers');
list.setAttribute('role', 'listbox');
list.setAttribute('aria-label', 'Earlier comments');
// A click on an offer must not take the focus out of the field.
list.addEventListener('mousedown', (event) => event.preventDefault());

export function offerComments(field: HTMLTextAreaElement): void {
  const line = field.closest<HTMLElement>('.line');
  if (!line) return;
  // On a line, a comment on the work as a whole is offered only when it is looked for, and never one that sets a total.
  const fitsLine = ({ onLine, points }: UsedComment): boolean => (onLine || field.value !== '') && !/^\d/.test(points);
  const fitsHere = (offer: UsedComment): boolean =>
    offer.check === line.dataset.check && (!line.matches('.line-editor') || fitsLine(offer));
  const offers = shown.comments.filter(
    (offer) => fitsHere(offer) && offer.comment !== field.value && matches(offer.comment, field.value),
  );
  list.replaceChildren(...offers.slice(0, MOST_OFFERS).map((offer) => itemFor(offer, line, field)));
  if (offers.length > 0) field.after(list);
  else list.remove();
}

/** Removing the list moves what is below it, so it waits until a click there has ended. */
export function hideOffers(): void {
  const field = list.previousElementSibling;
  const hide = (): void => {
    if (list.previousElementSibling === field && document.activeElement !== field) list.remove();
  };
  if (!document.body.matches(':active')) hide();
  else addEventListener('pointerup', () => setTimeout(hide), { once: true });
}

/** The arrows move through the offers, and Enter takes the marked one. Gives whether the key was used. */
export function offersKey({ key, target }: KeyboardEvent): boolean {
  if (!list.isConnected || list.previousElementSibling !== target) return false;
  const items = all('li', list);
  const marked = items.findIndex((item) => item.ariaSelected === 'true');
  if (key === 'Enter' && marked >= 0) items[marked].click();
  else if (key === 'ArrowDown' || (key === 'ArrowUp' && marked >= 0)) {
    const next = Math.min(items.length - 1, marked + (key === 'ArrowDown' ? 1 : -1));
    for (const [index, item] of items.entries()) item.ariaSelected = String(index === next);
  } else return false;
  return true;
}

function itemFor({ points, comment, uses }: UsedComment, line: HTMLElement, field: HTMLTextAreaElement): HTMLElement {
  const item = element(
    'li',
    '',
    element('b', '', points),
    element('span', '', comment),
    element('small', 'soft', `used ${uses}×`),
  );
  item.setAttribute('role', 'option');
  item.title = comment;
  item.addEventListener('click', () => {
    const pointsField = fieldIn(line, 'points');
    if (pointsField && points !== '') pointsField.value = points;
    field.value = comment;
    for (const type of ['input', 'change']) field.dispatchEvent(new Event(type, { bubbles: true }));
    list.remove();
  });
  return item;
}
