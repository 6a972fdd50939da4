// The frame of every page: one file that loads nothing, and runs no script but its own. Only a served page
// may talk, and only to its own server.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../support/package.js';
import { type Content, html, Markup } from './markup.js';

/** Tells hw4's own pages, which it may replace, from a user's files. */
export const PAGE_MARK = '<meta name="generator" content="hw4">';

/** The bundle that scripts/bundle.js makes of the source file `NAME.browser.ts` and its imports. */
export function browserScript(name: string): string {
  return readFileSync(packagePath('dist', `${name}.browser.js`), 'utf8');
}

export function page(parts: {
  title: string;
  style: string;
  body: Content;
  script?: string;
  served?: boolean;
}): string {
  const { title, style, body, script, served } = parts;
  const scripts = script ? `; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'` : '';
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${new Markup(PAGE_MARK)}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'${scripts}${served && "; connect-src 'self'"}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Markup(BASE_STYLE + style)}</style>
</head>
<body><main>
${body}
</main>${script && new Markup(`<script>${script}</script>`)}</body>
</html>
`.source;
}

const BASE_STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b2027; --soft: #5a6472; --line: #dde1e7;
  --well: #eef0f4; --accent: #1f62c9; --pass: #16703a; --pass-wash: #e1f5e7; --fail: #bb2530; --fail-wash: #fdebec;
  --warn: #805500; --warn-wash: #fdf3d7; }
@media (prefers-color-scheme: dark) {
  :root { --page: #101318; --card: #191d24; --ink: #e5e9ef; --soft: #9ba5b4; --line: #2e3541; --well: #242a34;
    --accent: #74abff; --pass: #63d38a; --pass-wash: #15301f; --fail: #ff8d92; --fail-wash: #3a1b1f;
    --warn: #edc35e; --warn-wash: #342b13; }
}
* { box-sizing: border-box; print-color-adjust: exact; }
body { margin: 0; background: var(--page); color: var(--ink); overflow-wrap: anywhere;
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", sans-serif; font-variant-numeric: tabular-nums; }
main { max-width: 68rem; margin: 0 auto; padding: 2rem clamp(.6rem, 3vw, 2rem) 4rem; }
h1 { margin: 0; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 2.2rem 0 .6rem; font-size: 1.15rem; }
h3 { margin: 0; font-size: 1rem; }
p { margin: .25rem 0; }
a { color: var(--accent); }
code, pre, .code { font: .87em/1.5 ui-monospace, "SF Mono", Menlo, Consolas, monospace; tab-size: 4; }
pre { margin: 0; padding: .7rem .9rem; max-height: 32rem; overflow: auto; background: var(--well); border-radius: 6px; }
summary { padding: .65rem 1rem; cursor: pointer; }
.soft { color: var(--soft); }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; overflow: hidden; }
.card + .card { margin-top: .75rem; }
.padded { padding: 1rem; }
.rows { margin: 0; padding: 0; list-style: none; }
.rows > li { padding: .55rem 1rem; }
.rows > li + li { border-top: 1px solid var(--line); }
.pass { --tone: var(--pass); --wash: var(--pass-wash); }
.fail { --tone: var(--fail); --wash: var(--fail-wash); }
.warn { --tone: var(--warn); --wash: var(--warn-wash); }
.skip { --tone: var(--soft); --wash: var(--well); }
.badge { display: inline-block; padding: .05rem .55rem; border-radius: 1rem; background: var(--wash); color: var(--tone);
  font-size: .8rem; font-weight: 600; white-space: nowrap; text-align: center; }
.bar { position: relative; height: .7rem; border-radius: 3px; background: var(--well); }
.bar > i { display: block; height: 100%; border-radius: 3px; background: var(--accent); }
.scroll { overflow-x: auto; }
.code { width: 100%; border-collapse: collapse; }
.code td { padding: 0 .5rem; white-space: pre; }
.code td:last-child { width: 100%; }
.code td:not(:last-child) { color: var(--soft); text-align: right; user-select: none; }
.code .gap { background: var(--well); color: var(--soft); }
`;
