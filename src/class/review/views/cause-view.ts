// Everyone with one cause, each with the line at fault, and one decision for them all.
import { certaintyOf, placeOf } from '../../../report/causes.js';
import type { CauseGroup } from '../../../report/class-summary/summary.js';
import { html, type Markup, prose } from '../../../report/html/markup.js';
import { plural } from '../../../support/text.js';
import { CAUSE } from '../../decisions/resolve.js';
import { resultOf } from '../../publish/student-report.js';
import type { Standing } from '../../scores/standing.js';
import { previewOf } from '../questions.js';
import type { ReviewSession } from '../session.js';
import { personLine } from './class-views.js';
import { excerpt } from './excerpt.js';
import { decisionForm, pointLines } from './form.js';

/** Showing a student's code means reading their result from the disk. */
const MOST_WITH_CODE = 12;

export function causeView({ folder, settlement }: ReviewSession, group: CauseGroup): Markup {
  const members = group.students.map((slug) => settlement.standings.get(slug) as Standing);
  const rulings = settlement.rulings.bySubject.get(CAUSE + group.id) ?? [];
  const { report } = members[0].row;
  const checks = report?.checks.filter(
    ({ id }) => group.checks.includes(id) || rulings.some(({ check }) => check === id),
  );
  const entries = members.map((standing) => {
    const { causes = [], checks = [] } = standing.row.report ?? {};
    const cause = causes.find(({ id }) => id === group.id);
    const own = cause?.summary ?? checks.find(({ id }) => id === group.checks[0])?.summary ?? '';
    return { standing, cause, own, differs: !group.summary.includes(own) };
  });
  // Those for whom the heading is not true come first, since the decision reaches them too.
  entries.sort((a, b) => Number(b.differs) - Number(a.differs));
  const people = entries.map(({ standing, cause, own, differs }, rank) => {
    const doubt = cause && !cause.confirmed && certaintyOf(cause);
    const place = [
      doubt && html`<span class="badge warn" title="${doubt}">not confirmed</span> `,
      cause && html`<code class="soft">${placeOf(cause)}</code>`,
    ];
    const code = cause && rank < MOST_WITH_CODE && excerpt(resultOf(folder, standing).evidence.diff, cause);
    const said = [differs && own, cause?.evidence].filter(Boolean).join(' ');
    return personLine(standing.row, place, [said && html`<p class="soft">${prose(said)}</p>`, code]);
  });
  const byCheck = checks?.map(({ id, maxPoints }) => pointLines({ check: id, maxPoints }, rulings)) ?? [];
  const total = pointLines({ points: '+0', maxPoints: report?.maxScore }, rulings);
  // The first line is the one that settles the group by itself.
  const lines = group.checks.length === 1 ? [byCheck, total] : [total, byCheck];
  return html`<div id="head" data-live><h1>${plural(members.length, 'student')}: ${prose(group.summary)}</h1>
      <p class="soft"><code>${CAUSE}${group.id}</code> Points for a check go only to those who lost it, and never lower it. A decision for one student wins over this one.</p></div>
    <div class="columns"><aside>${decisionForm(members.length > 1 ? `For all ${members.length}` : 'For this cause', lines, previewOf(settlement, CAUSE + group.id))}</aside>
      <ul class="card rows people" id="members" data-live>${people}</ul></div>`;
}
