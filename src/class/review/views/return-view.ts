// What to upload, which grades have changed, and whom the upload does not reach.
import { resolve } from 'node:path';
import { warningList } from '../../../report/class-summary/page.js';
import type { GradeChange } from '../../../report/class-summary/summary.js';
import { html, type Markup, prose } from '../../../report/html/markup.js';
import { plural } from '../../../support/text.js';
import { reasonLeftOut } from '../../scores/gradebook.js';
import type { Standing } from '../../scores/standing.js';
import type { ReviewSession } from '../session.js';
import { listed, tasksOf } from './class-views.js';

export function returnView({ folder, settlement, changeLog }: ReviewSession): Markup {
  const { summary, standings, upload } = settlement;
  const left = tasksOf(summary).filter(({ done }) => !done).length;
  const unfinished = left > 0 ? [`${plural(left, 'item')} in the list ${left === 1 ? 'is' : 'are'} not done yet.`] : [];
  const place = (path: string): Markup => html`<code class="command">${resolve(folder, path)}</code>`;
  const students = (textOf: (standing: Standing) => Markup | '' | undefined): Markup[] =>
    [...standings.values()].flatMap((standing) => {
      const text = !standing.row.inOtherShard && textOf(standing);
      return text ? html`${studentLink(standing.row)} ${text}` : [];
    });
  const leftOut = students((standing) => {
    const reason = reasonLeftOut(standing, upload);
    return reason && html`${prose(reason)}`;
  });
  const byHand = students(({ row }) => {
    const reason = upload.noFeedback.get(row.slug);
    return reason && html`${reason} ${row.page && place(row.page)}`;
  });
  const changes = changeLog.changesIn(settlement) ?? [];
  const uploads = summary.handBack.files.map(({ path, where }) => html`<p>${where}</p>${place(path)}`);
  return html`<h1>Return</h1>
    <p class="soft">These files follow every change. Take them when the bar above says that they are up to date.
      ${changes.length === 0 && 'No grade has changed since this review was started.'}</p>
    ${warningList([...unfinished, ...summary.handBack.advice, ...summary.warnings])}
    ${listed('To upload', uploads)}${listed('Left out of the upload', leftOut)}
    ${listed('Feedback to hand back yourself', byHand)}
    ${listed('Changed since this review was started', changes.map(changeLine))}
    ${listed('Changed before that, by the last run or review that changed a grade', changeLog.earlierChanges.map(changeLine))}
    ${listed('For your records', ['grades.csv', 'decisions.csv', 'reports'].map(place))}`;
}

export function studentLink({ slug, name }: { slug: string; name: string }): Markup {
  return html`<a href="#${encodeURIComponent(slug)}">${name}</a>`;
}

function changeLine(change: GradeChange): Markup {
  return html`<p class="change">${studentLink(change)} <span>${change.old} → <b>${change.new}</b></span></p>
    <p class="soft">${prose(change.why)}</p>`;
}
