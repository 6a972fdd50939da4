// The causes of a grade, which lead its page.
import type { Cause } from '../../grade/result.js';
import { causeLabel, certaintyOf, placeOf } from '../causes.js';
import { type Content, html, prose } from './markup.js';

export function causeCards(causes: Cause[]): Content {
  return causes.map((cause, index) => {
    const { summary, source, line, evidence, checks } = cause;
    const links = checks.map((id, at) => html`${at > 0 && ', '}<a href="#${id}">${id}</a>`);
    return html`<article class="card padded cause" id="cause-${index + 1}">
      <p><span class="badge fail">${causeLabel(causes, index)}</span> <code>${placeOf(cause)}</code></p>
      <h3>${prose(summary)}</h3>
      ${source && html`<pre tabindex="0"><span class="soft">${line}</span>  ${source}</pre>`}
      ${evidence && html`<p>${prose(evidence)}</p>`}
      <p class="soft">${certaintyOf(cause)} It fails ${links}.</p></article>`;
  });
}

export const CAUSES_STYLE = `
.cause { display: grid; grid-template-columns: minmax(0, 1fr); gap: .45rem; box-shadow: inset 4px 0 var(--fail); }
.cause p { margin: 0; }
`;
