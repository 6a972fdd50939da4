// The fields in which a person decides. Their names are those of `FormValues`.
import { type Content, html, type Markup } from '../../../report/html/markup.js';
import type { Ruling } from '../../decisions/resolve.js';
import { inForm, valuesOf } from '../comments.js';
import type { Preview } from '../protocol.js';

export interface Target {
  /** Absent for the total. */
  check?: string;
  /** What the empty field shows. */
  points?: number | string;
  maxPoints?: number;
}

/** The others who could read a student's comment: a partner who shares the grade, or the group. */
export interface Readers {
  /** Empty if there are none. */
  names: string;
  reads(ruling: Ruling | undefined, check: string | undefined, index: number): boolean;
}

/** A line for each of the target's decisions, or one empty line. */
export function pointLines({ check, points, maxPoints }: Target, rulings: Ruling[], readers?: Readers): Content {
  const own = inForm(rulings, check);
  const name = check ?? 'total';
  return (own.length > 0 ? own : [undefined]).map((ruling, index) => {
    const choice =
      readers &&
      html`<div class="readers" id="readers-${name}-${index}" data-live="for ${readers.names}">
        ${readersChoice(readers.names, readers.reads(ruling, check, index))}</div>`;
    return html`<div class="line" data-check="${check}">
      <span><b>${check ?? 'Total'}</b> ${ruling?.by && html`<small class="soft">by ${ruling.by}</small>`}</span>
      <span><input name="points" value="${ruling && valuesOf(ruling).points}" placeholder="${points ?? ' '}" aria-label="Points for ${name}"
        size="4"><span class="soft"> / ${maxPoints}</span></span>
      <textarea name="comment" rows="1" placeholder="Comment for the student" aria-label="Comment on ${name}">${ruling?.comment}</textarea>
      ${choice}</div>`;
  });
}

export function readersChoice(names: string, checked: boolean): Content {
  return (
    names !== '' &&
    html`<label><input type="checkbox" name="shared" ${checked && 'checked'}> Show it to ${names} too</label>`
  );
}

export function field(label: string, control: Markup): Markup {
  return html`<label class="field"><span>${label}</span>${control}</label>`;
}

export function decisionForm(heading: string, fields: Content, { text, isOdd }: Preview): Markup {
  return html`<form class="card padded decide" autocomplete="off">
    <h2>${heading}</h2><p class="soft">8 gives 8 points. +2 or -2 changes them.</p>
    <output id="preview" class="${isOdd && 'odd'}" data-live>${text}</output>${fields}
    <button class="primary" aria-keyshortcuts="a">Done, next</button></form>`;
}
