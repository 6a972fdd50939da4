// Every comment that has been written, with its uses. An edit here changes them all.
import { html, type Markup } from '../../../report/html/markup.js';
import type { Ruling } from '../../decisions/resolve.js';
import { commentGroups, valuesOf } from '../comments.js';
import type { ReviewSession } from '../session.js';
import { studentLink } from './return-view.js';

const MOST_NAMED = 12;

export function commentsView({ settlement: { rulings, standings } }: ReviewSession): Markup {
  const use = ({ subject, file, line }: Ruling, index: number): Markup =>
    html`${index > 0 && ' · '}${studentLink(standings.get(subject)?.row ?? { slug: subject, name: subject })}${file && ` at ${file}:${line}`}`;
  const items = commentGroups(rulings).map((uses) => {
    const values = valuesOf(uses[0]);
    return html`<li><form class="reword" data-from="${JSON.stringify(values)}" autocomplete="off">
      <textarea name="comment" rows="1" aria-label="Comment">${values.comment}</textarea>
      <input name="points" value="${values.points}" aria-label="Points" placeholder="Points" size="5">
      <button>${uses.length > 1 ? `Change all ${uses.length} uses` : 'Change'}</button></form>
      <p class="soft">${values.check && html`<code>${values.check}</code> `}${uses.slice(0, MOST_NAMED).map(use)}
        ${uses.length > MOST_NAMED && `and ${uses.length - MOST_NAMED} more`}</p></li>`;
  });
  return html`<h1>Comments</h1>
    <p class="soft lead">Each is offered again when you write a comment. A change here reaches everyone who has it.</p>
    ${items.length > 0 ? html`<ul class="card rows">${items}</ul>` : html`<p class="card padded soft">Nobody has written a comment yet.</p>`}`;
}
