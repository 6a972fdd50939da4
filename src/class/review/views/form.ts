// The fields in which a person decides. Their names are those of a `FormValues`.
import { signed } from '../../../report/final-score.js';
import { type Content, html, type Markup } from '../../../report/html/markup.js';
import type { Ruling } from '../../decisions/resolve.js';

export interface Target {
  /** Absent for the total. */
  check?: string;
  /** What the empty field shows. */
  points?: number | string;
  maxPoints?: number;
}

/** A line for each of the target's decisions, or one empty line. */
export function pointLines({ check, points, maxPoints }: Target, rulings: Ruling[]): Content {
  const own = rulings.filter(
    (ruling) => ruling.check === check && (ruling.set ?? ruling.add ?? ruling.comment) !== undefined,
  );
  const name = check ?? 'total';
  return (own.length > 0 ? own : [undefined]).map((ruling) => {
    const change = ruling?.add === undefined ? '' : ruling.add === 0 ? '+0' : signed(ruling.add);
    return html`<div class="line" data-check="${check}">
      <b>${check ?? 'Total'}</b>
      <span><input name="points" value="${ruling?.set ?? change}" placeholder="${points ?? ' '}" aria-label="Points for ${name}"
        size="4"><span class="soft"> / ${maxPoints}</span></span>
      <textarea name="comment" rows="1" placeholder="Comment for the student" aria-label="Comment on ${name}">${ruling?.comment}</textarea>
    </div>`;
  });
}

export function field(label: string, control: Markup): Markup {
  return html`<label class="field"><span>${label}</span>${control}</label>`;
}

export function decisionForm(heading: string, fields: Content): Markup {
  return html`<form class="card padded decide" autocomplete="off">
    <h2>${heading}</h2><p class="soft">8 gives 8 points. +2 or -2 changes them.</p>${fields}
    <button class="primary" aria-keyshortcuts="a">Done, next</button></form>`;
}
