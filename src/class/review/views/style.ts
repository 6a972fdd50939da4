// What the review page adds to the reports' look.

export const REVIEW_STYLE = `
main { display: grid; grid-template-columns: 19rem minmax(0, 1fr); align-items: start; max-width: none; padding: 0; --top: 3rem; }
html { scroll-padding-top: 4rem; }
[hidden] { display: none !important; }
button, .button, input, select, textarea { padding: .3rem .6rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--card); color: inherit; font: inherit; }
input, select, textarea { min-width: 0; border-color: color-mix(in srgb, var(--soft) 55%, var(--card)); }
::placeholder { color: var(--soft); opacity: .8; }
button, .button { cursor: pointer; text-decoration: none; }
button:disabled { color: var(--soft); cursor: default; }
.primary { padding-inline: 1.1rem; border-color: var(--accent); background: var(--accent); color: var(--card); font-weight: 600; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -1px; }
.primary:focus-visible { outline-offset: 2px; }
#pane:focus-visible { outline: 0; }
kbd { padding: 0 .4rem; border: 1px solid var(--line); border-radius: 4px; background: var(--well); font: inherit; }

.top { position: sticky; top: 0; z-index: 3; grid-column: 1 / -1; display: flex; gap: 1rem; align-items: center;
  height: var(--top); padding: 0 1rem; border-bottom: 1px solid var(--line); background: var(--card); white-space: nowrap; }
.top .title, #saved { overflow: hidden; text-overflow: ellipsis; }
#saved { margin-left: auto; font-size: .85rem; }
progress { width: 7rem; margin-right: .3rem; accent-color: var(--accent); }
.top .by { font-size: .85rem; }
#menu { display: none; }

#queue { position: sticky; top: var(--top); height: calc(100vh - var(--top)); padding: .6rem; overflow-y: auto;
  border-right: 1px solid var(--line); background: var(--card); font-size: .9rem; }
#queue h2 { display: flex; justify-content: space-between; margin: 1.1rem .6rem .3rem; font-size: .8rem; }
#queue h2 span { font-weight: 400; }
#queue p { margin: .4rem .6rem; font-size: .8rem; }
#queue a { display: block; padding: .3rem .6rem; border-radius: 6px; color: inherit; text-decoration: none; }
#queue a:hover, #queue [aria-current] { background: var(--well); }
#queue [aria-current] { box-shadow: inset 3px 0 var(--accent); }
#queue .task { position: relative; padding-left: 1.8rem; }
.task::before { content: "○" / "To do:"; position: absolute; left: .6rem; color: var(--warn); font-weight: 700; }
.task.done::before { content: "✓" / "Done:"; color: var(--pass); }
.task b { display: block; font-weight: 600; }
.task.done b { color: var(--soft); font-weight: 400; }
.task > span { display: -webkit-box; overflow: hidden; font-size: .8rem; line-height: 1.35; -webkit-box-orient: vertical; -webkit-line-clamp: 2; }
.task.done > span { -webkit-line-clamp: 1; }

.work { max-width: 84rem; padding: 1.2rem clamp(.6rem, 2vw, 1.6rem) 4rem; container-type: inline-size; }
#alerts { position: sticky; top: calc(var(--top) + .4rem); z-index: 2; }
#alerts p { margin: 0 0 .8rem; padding: .6rem 1rem; border: 1px solid var(--fail); border-radius: 8px; background: var(--fail-wash); }
#pane h1 { font-size: 1.35rem; }
#pane h2 { margin-top: 1.5rem; font-size: 1.05rem; }
#pane > h2:first-child, #pane .decide h2, #pane #work > :first-child h2 { margin-top: 0; }
.start { display: flex; flex-wrap: wrap; gap: .6rem 1rem; align-items: center; justify-content: space-between; margin-top: 1rem; }
.keys { display: grid; grid-template-columns: auto 1fr; gap: .35rem 1rem; margin: 0; font-size: .9rem; }
.keys dt { white-space: nowrap; }
.keys dd { margin: 0; }
.command { user-select: all; }

.who { display: flex; gap: 1rem; align-items: start; justify-content: space-between; }
.total { margin: 0; line-height: 1.1; white-space: nowrap; }
.total b { font-size: 2.2rem; }
.remarks { margin-top: .6rem; }
.remarks .concern { background: var(--warn-wash); }
.columns { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; align-items: start; margin-top: 1rem; }
@container (min-width: 52rem) {
  .columns { grid-template-columns: minmax(0, 1fr) 21rem; }
  .columns aside { position: sticky; top: calc(var(--top) + 1rem); order: 1; max-height: calc(100vh - var(--top) - 2rem); overflow-y: auto; }
}
#sheet { margin-top: .75rem; font-size: .88rem; }
#sheet li { grid-template-columns: minmax(0, 1fr) auto; gap: 0 .8rem; padding-block: .35rem; }
#sheet li > span { grid-area: 2 / 1 / 2 / 3; color: var(--soft); font-size: .82rem; }
.finding { display: grid; grid-template-columns: minmax(0, 1fr); gap: .4rem; font-size: .92rem; }
.finding p { margin: 0; }

.decide { display: grid; grid-template-columns: minmax(0, 1fr); gap: .6rem; font-size: .92rem; }
#pane .decide :is(h2, p) { margin: 0; }
#pane .decide > p { margin-top: -.5rem; font-size: .82rem; }
.decide summary { padding: 0; color: var(--soft); }
.decide details .line { margin-top: .6rem; }
.line { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .3rem; align-items: center; }
.line b { font-weight: 600; }
.line input[name=points] { width: 4rem; text-align: right; }
.line input[name=points] + span { display: inline-block; width: 2.8rem; padding-left: .3rem; white-space: nowrap; }
.line .readers { grid-column: 1 / -1; font-size: .85rem; }
.line .readers:not(:has(label)), .line:has(textarea:placeholder-shown) .readers { display: none; }
/* Without that box, nothing in the form reaches the group. */
.decide:has([name=wholeGroup]:not(:checked)) .readers { display: none; }
.line textarea { grid-column: 1 / -1; max-height: 10rem; resize: vertical; field-sizing: content; }
/* Further lines ask for a comment only once they have points. */
.decide :is(.line ~ .line, details .line):not(:has(:is([name=points], textarea):not(:placeholder-shown), textarea:focus)) textarea { display: none; }
.field { display: grid; grid-template-columns: 5.2rem minmax(0, 1fr); align-items: center; }

output { font-weight: 600; }
#preview { padding: .3rem .6rem; border-radius: 6px; background: var(--well); }
#preview.odd, output.odd { background: var(--warn-wash); color: var(--warn); }

.offers { grid-column: 1 / -1; margin: 0; padding: 0; border: 1px solid var(--line); border-radius: 6px; overflow: hidden;
  background: var(--card); list-style: none; font-size: .85rem; }
.offers li { display: grid; grid-template-columns: auto minmax(0, 1fr) auto; gap: .5rem; padding: .25rem .6rem; cursor: pointer; }
.offers li > span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.offers li:hover, .offers [aria-selected=true] { background: var(--well); box-shadow: inset 3px 0 var(--accent); }

#work h2 small { font-weight: 400; font-size: .8rem; }
#work .diff tr:not(.gap, .comment, .remark, .fail) { cursor: pointer; }
#work .diff tr:not(.gap, .comment, .remark, .fail):is(:hover, :focus) > td:first-child { background: var(--accent); color: var(--card); }
#work .diff tr.comment > td > div { display: flex; flex-wrap: wrap; gap: .2rem 1rem; align-items: baseline; justify-content: space-between; }
#work .diff tr.comment small { white-space: normal; }
#work .diff tr.comment small button { margin-left: .4rem; padding: 0 .5rem; color: var(--ink); }
.line-editor { flex: 1; white-space: normal; }
.line-editor :is(.options, .buttons) { grid-column: 1 / -1; display: flex; flex-wrap: wrap; gap: .3rem .6rem; align-items: center; }
.line.line-editor input[name=points] { width: 5.4rem; }
.line-editor textarea { min-height: 3.2rem; }

.reword { display: flex; flex-wrap: wrap; gap: .4rem; align-items: start; }
.reword textarea { flex: 1 1 16rem; resize: vertical; field-sizing: content; }
.reword + p { font-size: .85rem; }
.change { display: flex; flex-wrap: wrap; gap: 0 1rem; justify-content: space-between; }

dialog { width: min(34rem, calc(100vw - 1.2rem)); max-width: none; padding: 1.2rem; border: 1px solid var(--line); border-radius: 10px;
  background: var(--card); color: inherit; }
dialog::backdrop { background: rgb(0 0 0 / 45%); }
dialog p { margin: 0 0 1rem; }
dialog div { display: flex; flex-wrap: wrap; gap: .5rem; }
dialog button:focus { outline: 2px solid var(--accent); }

#find { width: 100%; margin: .8rem 0; }
.people > li { content-visibility: auto; contain-intrinsic-size: auto 2.5rem; }
.people > li > a { display: grid; grid-template-columns: minmax(0, 1fr) auto 3rem; gap: .6rem; color: inherit; text-decoration: none; }
.people > li > a:hover b { color: var(--accent); }
.people b { font-weight: 600; }
.people p { font-size: .88rem; }
.people .number { text-align: right; }
.excerpt { margin: .4rem 0 .2rem; border: 1px solid var(--line); border-radius: 6px; font-size: .92rem; }

@media (max-width: 52rem) {
  main { grid-template-columns: minmax(0, 1fr); }
  .top { gap: .6rem; padding: 0 .6rem; }
  .top .title, .top .by, progress, #queue { display: none; }
  #menu { display: block; }
  main:has(#menu[aria-expanded=true]) #queue { display: block; }
  main:has(#menu[aria-expanded=true]) .work { display: none; }
}
`;
