// Links to the files that a student handed in.
import { type Content, html, type Markup } from '../../../report/html/markup.js';
import { foreignFormat } from '../../../submission/files/kinds.js';
import { grouped, plural } from '../../../support/text.js';
import type { HandIn } from '../handed-files.js';

const MOST_IN_VIEW = 8;
const MOST_LISTED = 400;
/** What a whole source tree is made of. The diff shows those that matter. */
const OF_THE_TREE = /(\.([chSod]|asm|sym|ld|pl)|Makefile)$/;

export function filesSection(slug: string, handIns: HandIn[]): Content {
  const cards = handIns.flatMap(({ title, files }, handIn) => {
    const ranked = files.map((file, index) => ({
      file,
      index,
      rank: foreignFormat(file) ? 0 : OF_THE_TREE.test(file.path) ? 2 : 1,
    }));
    const items = ranked
      .sort((a, b) => a.rank - b.rank)
      .slice(0, MOST_LISTED)
      .map(({ file, index }) => {
        const address = `/file?${new URLSearchParams({ of: slug, handIn: String(handIn), index: String(index) })}`;
        const about = [foreignFormat(file), `${grouped(file.content.length)} bytes`].filter(Boolean).join(', ');
        return html`<li><a data-href="${address}" target="_blank" rel="noreferrer">${file.path}</a> <small class="soft">${about}</small></li>`;
      });
    if (items.length === 0) return [];
    if (title) return html`<details class="card"><summary>${title}</summary>${list(items)}</details>`;
    const more = items.slice(MOST_IN_VIEW);
    return html`<div class="card">${list(items.slice(0, MOST_IN_VIEW))}
      ${more.length > 0 && html`<details><summary class="soft">${plural(more.length, 'more file')}</summary>${list(more)}</details>`}</div>`;
  });
  return cards.length > 0 && html`<section id="files"><h2>Files</h2>${cards}</section>`;
}

function list(items: Markup[]): Markup {
  return html`<ul class="rows">${items}</ul>`;
}
