// What sources ask the preprocessor and the assembler to read.
import { posix } from 'node:path';
import { type SourceFile, type SourceTree, textOf } from '../course/tree.js';

export const OUTSIDE_FILE = 'hw4: a submission may read only its own files, named directly';

const SPLICE = /\\[ \t\f\v\0]*(?:\r\n?|\n)/g;
// Looser than the preprocessor, which wants the # first on its line. So no comment or string can hide a directive.
const DIRECTIVE = /(#|%:|\*\/)([ \t\f\v\0]*)(?:include_next|include|import|embed)\b/g;
const OPERAND = /(?:[ \t]|\/\*[^*\r\n]{0,200}\*\/){0,200}(?:"([^"\r\n]{1,200})"|<([^>\r\n]{1,200})>)/y;
const ASSEMBLER_DIRECTIVE = /\.(?:incbin|include)[ \t]*\\?"([^"\\\n]{0,200})/gi;
const DOWNWARD_PATH = /^(?:\.\/)?(?:\w[\w.+-]*\/)*\w[\w.+-]*$/;

interface Include {
  /** Where the directive's name starts, in the text as written. */
  offset: number;
  /** Undefined if a macro supplies it. */
  name?: string;
  quoted: boolean;
}

/** Trees share most of their files, and a build asks about each several times. */
const includesByFile = new WeakMap<SourceFile, Include[]>();

/** Adds to `changed` each file that includes one of them, however indirectly. Makefiles seldom list them all. */
export function affectedBy(tree: SourceTree, changed: Iterable<string>): Set<string> {
  const includers = new Map<string, string[]>();
  for (const [path, file] of tree) {
    if (!/\.(c|h|S|inc)$/.test(path)) continue;
    const includes = includesByFile.get(file) ?? includesOf(textOf(file));
    includesByFile.set(file, includes);
    for (const { name = '' } of includes) {
      const key = posix.basename(name);
      if (!includers.get(key)?.push(path)) includers.set(key, [path]);
    }
  }
  const affected = new Set(changed);
  for (const path of affected) for (const includer of includers.get(posix.basename(path)) ?? []) affected.add(includer);
  return affected;
}

/** Turns each #include that could reach outside the tree into an #error. In a comment or `#if 0` that does no harm. */
export function confineIncludes(path: string, text: string, tree: SourceTree): string {
  const staysInside = ({ name = '', quoted }: Include): boolean =>
    DOWNWARD_PATH.test(name) ||
    (quoted && DOWNWARD_PATH.test(name.replace(/^(\.\.\/)+/, '')) && tree.has(posix.join(posix.dirname(path), name)));
  const cuts = includesOf(text)
    .filter((include) => !staysInside(include))
    .map((include) => include.offset);
  return [0, ...cuts].map((start, index) => text.slice(start, cuts[index])).join(`error ${OUTSIDE_FILE}: `);
}

/** The line of a plainly written `.incbin` or `.include` of a foreign file. Disguised ones are caught after the build. */
export function foreignAssemblerRead(text: string): number | undefined {
  for (const match of text.matchAll(ASSEMBLER_DIRECTIVE)) {
    if (!DOWNWARD_PATH.test(match[1])) return text.slice(0, match.index).split('\n').length;
  }
  return undefined;
}

function includesOf(text: string): Include[] {
  const joined = text.replace(SPLICE, '');
  const splices = [...text.matchAll(SPLICE)];
  let passed = 0;
  let removed = 0;
  return [...joined.matchAll(DIRECTIVE)].map((match) => {
    const start = match.index + match[1].length + match[2].length;
    while (passed < splices.length && splices[passed].index <= start + removed) removed += splices[passed++][0].length;
    OPERAND.lastIndex = match.index + match[0].length;
    const [, quoted, bracketed] = OPERAND.exec(joined) ?? [];
    return { offset: start + removed, name: quoted ?? bracketed, quoted: quoted !== undefined };
  });
}
