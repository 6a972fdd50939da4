// Finds the line at which make would give up on a Makefile, without running it. Where only make could tell, as inside
// a conditional or after a line that it must first expand, nothing is claimed.

export interface MakefileSlip {
  kind: 'no-backslash' | 'text-after-backslash' | 'gap-in-list' | 'list-runs-on' | 'spaces-for-tab' | 'no-statement';
  line: number;
  /** The variable whose list it spoils. */
  list?: string;
}

interface LogicalLine {
  text: string;
  /** Its first and last lines in the file. */
  first: number;
  last: number;
}

const ASSIGNMENT = /^\s*(?:(?:override|export|private)\s+)*([^\s:#=]+?)\s*[+?!:]{0,3}=/;
const DIRECTIVE = /^\s*(?:-?include|sinclude|export|unexport|override|undefine|vpath|-?load)(?:\s|$)/;
const OPENING = /^\s*(?:(?:override|export)\s+)?(?:ifn?eq|ifn?def|define)(?:[\s(]|$)/;
const CLOSING = /^\s*end[ie]f(?:\s|$)/;
const LIST_WITH_ESCAPED_BLANK = /^(\w{0,20}(?:PROGS|OBJS|OBJECTS))\b[^\\]*\w\\[ \t]+$/;
const MOST_SLIPS = 500;
const LIST_ENTRIES = /^[\w./+\s\\-]+$/;

/**
 * Gives the first slip, and the statements as they were meant: entries that a slip cut off from their list are joined
 * to it again, so that one backslash does not also cost the build.
 */
export function readStatements(makefile: string): { statements: string[]; slip?: MakefileSlip } {
  const lines = makefile.replace(/^\xef\xbb\xbf/, '').split(/\r?\n/);
  const statements: LogicalLine[] = [];
  const slips: MakefileSlip[] = [];
  let depth = 0;
  let takesRecipe = false;
  for (const line of logicalLines(lines)) {
    const text = line.text.split('#', 1)[0];
    if (text.trim() === '') continue;
    if (slips.length > MOST_SLIPS) break;
    const previous = statements.at(-1);
    const isRecipe: boolean = takesRecipe && text.startsWith('\t');
    if (!isRecipe && OPENING.test(text)) depth++;
    const mayBeRule = !text.startsWith('\t') && /[:$]/.test(text) && !ASSIGNMENT.test(text);
    const isUnsure = depth > 0 || (mayBeRule && !(takesRecipe && isSpacedCommand(text)));
    if (!isRecipe && CLOSING.test(text)) depth--;
    if (isRecipe || isUnsure) takesRecipe = true;
    else if (ASSIGNMENT.test(text) || DIRECTIVE.test(text)) takesRecipe = false;
    else {
      const slip = slipBefore(line, takesRecipe ? undefined : previous, lines);
      slips.push(slip);
      if (previous && slip.list && slip.kind !== 'list-runs-on') {
        previous.text = `${previous.text.replace(/\\\s*$/, '')} ${text}`;
        previous.last = line.last;
        continue;
      }
    }
    // The blank is escaped, and becomes part of the last name.
    const list = !takesRecipe && LIST_WITH_ESCAPED_BLANK.exec(text)?.[1];
    if (list) slips.push({ kind: 'text-after-backslash', line: line.last, list });
    statements.push({ ...line, text: list ? text.trimEnd().slice(0, -1) : text });
  }
  return {
    statements: statements.map(({ text }) => text),
    slip: /\.RECIPEPREFIX/.test(makefile) ? undefined : slips[0],
  };
}

/** It starts with spaces, and has words of its own beside its plain variables, but no colon. */
function isSpacedCommand(text: string): boolean {
  return /^ +[^:$ ][^:$]*$/.test(text.replace(/\$(?:\(\w+\)|[@<^*])/g, '').trimEnd()) && !DIRECTIVE.test(text);
}

/** Why `line` is no statement. */
function slipBefore(line: LogicalLine, previous: LogicalLine | undefined, lines: string[]): MakefileSlip {
  const list = previous && ASSIGNMENT.exec(previous.text)?.[1];
  if (previous && list && previous.last > previous.first && /^\S+\s*:/.test(lines[previous.last - 1])) {
    return { kind: 'list-runs-on', line: previous.last - 1, list };
  }
  if (previous && list && LIST_ENTRIES.test(line.text.split('#', 1)[0])) {
    const ending = lines[previous.last - 1];
    if (/^\s*(#|$)/.test(ending)) return { kind: 'gap-in-list', line: previous.last, list };
    return { kind: ending.includes('\\') ? 'text-after-backslash' : 'no-backslash', line: previous.last, list };
  }
  return { kind: !previous && line.text.startsWith(' ') ? 'spaces-for-tab' : 'no-statement', line: line.first };
}

function logicalLines(lines: string[]): LogicalLine[] {
  const joined: LogicalLine[] = [];
  let parts: string[] = [];
  for (const [index, line] of lines.entries()) {
    const goesOn = line.endsWith('\\') && index + 1 < lines.length;
    parts.push(goesOn ? line.slice(0, -1) : line);
    if (goesOn) continue;
    joined.push({ text: parts.join(' '), first: index + 2 - parts.length, last: index + 1 });
    parts = [];
  }
  return joined;
}
