// Comments on lines as the staff see them in the diff, and the form to write one in.
import type { LineComment } from '../../../report/html/diff.js';
import { html, type Markup, prose } from '../../../report/html/markup.js';
import type { Ruling } from '../../decisions/resolve.js';
import type { Settlement } from '../../scores/gradebook.js';
import type { Standing } from '../../scores/standing.js';
import { onLines, usesOf, valuesOf } from '../comments.js';
import { copyOf } from '../editor.js';
import { readersChoice } from './form.js';
import { studentLink } from './return-view.js';
import { readersOf } from './student-form.js';

export function commentsInDiff(settlement: Settlement, { student, author, own, authors }: Standing): LineComment[] {
  const { names } = readersOf(settlement, student.slug);
  const isShared = (ruling: Ruling): boolean =>
    student.group.length > 0
      ? student.group.every((slug) => copyOf(ruling, settlement.rulings.bySubject.get(slug) ?? []))
      : Boolean(ruling.showPartner);
  const editable = onLines(own).map((ruling, index) => {
    const values = valuesOf(ruling);
    const shared = isShared(ruling);
    const uses = usesOf(values, settlement.rulings).length;
    const readers = names && (shared ? `shown to ${names} too` : `not shown to ${names}`);
    const about = [ruling.by && `by ${ruling.by}`, readers].filter(Boolean).join(', ');
    const button = html`<button type="button" data-edit="${JSON.stringify({ ...values, index, shared, uses })}">Edit</button>`;
    return inDiff(ruling, html`${about} ${button}`);
  });
  const partners = onLines(authors).filter(({ showPartner }) => showPartner);
  return [...partners.map((ruling) => inDiff(ruling, html`written for ${studentLink(author)}`)), ...editable];
}

/** The page's script copies it under the chosen line. */
export function lineEditor(settlement: Settlement, { student, author }: Standing): Markup {
  return html`<template id="line-editor"><form class="line line-editor" data-check="" autocomplete="off">
    <textarea name="comment" rows="2" placeholder="Comment for the student" aria-label="Comment on this line"></textarea>
    <div class="options">${readersChoice(readersOf(settlement, student.slug).names, true)}
      ${author !== student && html`<span class="soft">Only ${student.name} gets this. To reach both, write it for ${studentLink(author)}.</span>`}
      <label hidden><input type="checkbox" name="everywhere"> <span></span></label></div>
    <div class="buttons"><input name="points" size="5" placeholder="-2 or +2" aria-label="Points for this line">
      <button class="primary">Save</button><button type="button" name="cancel">Cancel</button>
      <button type="button" name="remove" hidden>Delete</button><output></output></div></form></template>`;
}

function inDiff(ruling: Ruling, about: Markup): LineComment {
  const { points, comment } = valuesOf(ruling);
  const content = html`<span>${points && html`<b>${points}</b> `}${prose(comment)}</span><small class="soft">${about}</small>`;
  return { file: ruling.file, line: ruling.line, content };
}
