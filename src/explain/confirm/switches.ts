// Writes many edits into one copy of the source, each behind a switch, so that one build serves every experiment
// ("mutant schemata"). With all switches off the kernel does what the student's does, and its lines keep their numbers.
import { fileOf, type SourceTree } from '../../course/tree.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Syntax } from '../source/syntax.js';
import type { Change, Edit } from '../suspect/edit.js';
import type { Slice } from '../suspect/slice.js';
import { DECLARATIONS, definitions } from './runtime.js';

/** The switch `site` is set to `position`. Position 0 is the student's own code. */
export interface Setting {
  site: number;
  position: number;
}

interface Site {
  id: number;
  node: Syntax;
  form: Change['form'];
  lane?: string;
  /** Each with the line that the compiler is told it stands on, by which an error is traced back to it. */
  texts: Map<string, { position: number; line: number }>;
}

const FIRST_FALSE_LINE = 1_000_000;
const LINES_PER_TEXT = 1000;
/** Room for an array with an entry for each ticket of the largest scene, or else for an answer of getpinfo. */
const SPARE_WORDS = { array: 2 ** 17, answer: 2 ** 10 };

export class Switches {
  private readonly sites: Site[] = [];
  private readonly byNode: Map<Syntax, Site[]> = new Map();
  private readonly settings: Map<Edit, Setting[]> = new Map();
  private readonly editsByLine: Edit[][] = [];

  constructor(
    readonly edits: Edit[],
    private readonly slice: Slice,
  ) {
    for (const edit of edits)
      this.settings.set(
        edit,
        edit.changes.map((change) => this.add(change, edit)),
      );
  }

  get count(): number {
    return this.sites.length;
  }

  settingsOf(edit: Edit): Setting[] {
    return this.settings.get(edit) ?? [];
  }

  sitesIn(node: Syntax): number[] {
    return this.sites.filter((site) => node.contains(site.node)).map(({ id }) => id);
  }

  /** The edits that may have caused a compiler's error. */
  blamedFor({ file, line = 0 }: Partial<Place>): Edit[] {
    if (line >= FIRST_FALSE_LINE) return this.editsByLine[Math.floor((line - FIRST_FALSE_LINE) / LINES_PER_TEXT)] ?? [];
    const isAt = ({ node }: Change): boolean =>
      node.source.path === file && node.line - 1 <= line && line <= node.lastLine + 1;
    // An error inside a macro is reported at its definition.
    const [macro] =
      [...this.slice.program.macros].find(
        ([, node]) => node.source.path === file && node.line <= line && line < node.lastLine,
      ) ?? [];
    const isInMacro = ({ node }: Edit): boolean =>
      node.around('argument_list')?.parent?.field('function')?.text === macro;
    if (macro && this.edits.some(isInMacro)) return this.edits.filter(isInMacro);
    return this.edits.filter(({ changes }) =>
      changes.some((change) => (macro ? change.text.includes(macro) : isAt(change))),
    );
  }

  applyTo(tree: SourceTree): SourceTree {
    const { program, names } = this.slice;
    const home = program.functions.get(names.scheduler);
    const rootOf = (node: Syntax): Syntax => (node.parent ? rootOf(node.parent) : node);
    const roots = new Set([...(home ? [home] : []), ...this.sites.map(({ node }) => node)].map(rootOf));
    const edited = new Map(tree);
    for (const root of roots) {
      const { path, text } = root.source;
      const body = text.slice(0, root.start) + this.write(root) + text.slice(root.end);
      const runtime =
        home && root.contains(home)
          ? definitions(
              this.count,
              program.table.slots,
              this.slice.arrayStores.length > 0 ? SPARE_WORDS.array : SPARE_WORDS.answer,
            )
          : '';
      edited.set(path, fileOf(`${DECLARATIONS}#line 1\n${body}\n${runtime}`));
    }
    return edited;
  }

  private add({ node, form, text, lane }: Change, edit: Edit): Setting {
    const known = this.byNode.get(node) ?? [];
    let site = known.find((each) => each.form === form && each.lane === lane);
    if (!site) {
      site = { id: this.sites.length, node, form, lane, texts: new Map() };
      this.sites.push(site);
      this.byNode.set(node, [...known, site]);
    }
    const variant = site.texts.get(text) ?? { position: site.texts.size + 1, line: this.editsByLine.push([]) - 1 };
    site.texts.set(text, variant);
    this.editsByLine[variant.line].push(edit);
    return { site: site.id, position: variant.position };
  }

  /** A system call that runs off its end returns whatever was left over, and that differs from one build to the next. */
  private lacksResult({ parent, role, children }: Syntax): boolean {
    const { call, pinfo, program } = this.slice;
    const isOfCall =
      parent !== undefined && role === 'body' && (call.has(parent) || pinfo.has(parent)) && program.isOwn(parent);
    return isOfCall && program.resultOf(parent) === 'number' && !children.at(-1)?.is('return_statement');
  }

  private write(node: Syntax): string {
    let [text, from] = ['', node.start];
    for (const child of node.children) {
      text += node.source.text.slice(from, child.start) + this.write(child);
      from = child.end;
    }
    text += node.source.text.slice(from, node.end);
    if (this.lacksResult(node)) text = `${text.slice(0, -1)} if (hw4_junk) return hw4_junk; }`;
    if (this.slice.isTotalDue(node)) text = `HW4_TOTAL(${text})`;
    const store = node.role === 'index' && node.parent ? this.slice.arrayStores.indexOf(node.parent) : -1;
    if (store >= 0) text = `HW4_INDEX((${text}), ${node.parent?.children[0].text}, ${store + 1})`;
    const sites = this.byNode.get(node) ?? [];
    const [before, after] = ['before', 'after'].map((form) =>
      sites.filter((site) => site.form === form).map((site) => statementSwitch(site, '')),
    );
    const own = sites.find((site) => site.form !== 'before' && site.form !== 'after');
    if (own) text = own.form === 'statement' ? statementSwitch(own, text) : expressionSwitch(own, text);
    if (before.length + after.length === 0) return text;
    text = [...before, text, ...after].join(' ');
    // Braces around a declaration would end its scope, and it stands in a block already.
    return node.is('declaration') ? text : `{ ${text} }`;
  }
}

function statementSwitch(site: Site, original: string): string {
  const branches = variantsOf(site).map(([test, text]) => ` else if (${test}) {${text}}`);
  return `{ if (HW4_OFF(${site.id})) { ${original} }${branches.join('')} }`;
}

function expressionSwitch(site: Site, original: string): string {
  const { node, form, id } = site;
  const declared = form === 'blank' ? node : node.parent?.field('declarator')?.find('identifier')[0];
  const cast = form === 'condition' ? '!!' : form === 'effect' ? '(void)' : `(__typeof__(${declared?.text}))`;
  const own = `${cast}(${form === 'blank' ? `HW4_JUNK(${original})` : original})`;
  const branches = variantsOf(site, cast).map(([test, text]) => `${test} ? ${text} : `);
  return `${form === 'blank' ? `${original} = ` : ''}(HW4_OFF(${id}) ? ${own} : ${branches.join('')}${cast}0)`;
}

function variantsOf({ id, node, form, texts }: Site, cast?: string): [test: string, text: string][] {
  const resume = form === 'before' ? node.line : node.lastLine;
  return [...texts].map(([text, { position, line }]) => [
    `hw4_on[${id}] == ${position}`,
    `\n#line ${FIRST_FALSE_LINE + line * LINES_PER_TEXT}\n${cast ? `${cast}(${text})` : text}\n#line ${resume}\n`,
  ]);
}
