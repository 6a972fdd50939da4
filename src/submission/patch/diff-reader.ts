// Reads unified diffs, git's and plain ones. It is strict about a hunk's line counts: they are the only way to tell
// where a hunk ends, so a hunk that disagrees with them has no sure meaning.
import { readable } from '../files/encoding.js';
import { oneLine } from '../notes.js';
import { namesOnDiffLine, readLabel, withoutSideLetters } from './labels.js';
import { type Change, describeHunk, type Hunk, patchFault } from './patch.js';

const HUNK_HEADER = /^@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@/;
const GIT_HEADER =
  /^(index|old mode|new mode|new file mode|deleted file mode|(?:rename|copy) (?:from|to)|(?:dis)?similarity index) (.*)/;
const BINARY_FILES = /^Binary files (.{1,2000}?) and (.{1,2000}) differ$/;
const EPOCH = /\t(1970-01-01|1969-12-31|Thu Jan +1 .*1970|Wed Dec 31 .*1969)/;
/** An editor that trims the end of a file takes blank context lines with it. */
const MAX_TRIMMED_LINES = 3;
/** For one that deletes every blank line. */
const MAX_LOST_LINES = 200;

/** Whether a file's diff starts at this line. Prose that only mentions a diff does not look like this. */
export function startsDiff(lines: string[], index: number): boolean {
  const [line, next = '', third = ''] = [lines[index], lines[index + 1], lines[index + 2]];
  if (line.startsWith('diff --git ')) return GIT_HEADER.test(next) || next.startsWith('--- ');
  return line.startsWith('--- ') && next.startsWith('+++ ') && third.startsWith('@@');
}

export class DiffReader {
  readonly changes: Change[] = [];
  /** Files that `diff -r` names without giving their content. */
  readonly omitted: string[] = [];
  blanksRestored: boolean = false;
  /** The latest date that a plain diff gives a new file, in milliseconds. */
  latest?: number;
  private index: number = 0;

  /** `complete` says that something follows these lines, so that they cannot have been cut short. */
  constructor(
    private readonly name: string,
    private readonly lines: string[],
    private readonly complete: boolean,
  ) {}

  read(): this {
    while (this.index < this.lines.length) {
      if (!startsDiff(this.lines, this.index)) this.readOtherLine();
      else this.changes.push(this.line.startsWith('diff') ? this.readGitChange() : this.readPlainChange());
    }
    return this;
  }

  private get line(): string {
    return this.lines[this.index] ?? '';
  }

  private readOtherLine(): void {
    const { line } = this;
    const isLast = this.index >= this.lines.length - 3 && !this.complete;
    if (/^diff --(git|cc|combined) |^@@+ -\d|^\+\+\+ \S/.test(line) || (isLast && /^(diff -|--- \S)/.test(line))) {
      const merge = /^diff --c/.test(line) && 'it is the combined diff of a merge, which cannot be applied';
      const cause = merge || (isLast ? 'the patch is truncated' : 'the patch was edited by hand');
      throw patchFault(
        this.name,
        `${quoted(line)} is a piece of a diff, without the lines that belong around it: ${cause}`,
      );
    }
    const binary = BINARY_FILES.exec(line);
    if (binary) {
      const labels: Change['labels'] = [readLabel(binary[1]), readLabel(binary[2])];
      this.changes.push({ from: labels[0], to: labels[1], labels, format: 'plain', binary: true, hunks: [] });
    }
    if (line.startsWith('Only in ') && /\.[chS]$/.test(line))
      this.omitted.push(readable(line.split(': ').at(-1) ?? ''));
    this.index++;
  }

  private readGitChange(): Change {
    const names = namesOnDiffLine(this.lines[this.index++].slice('diff --git '.length));
    const fields = new Map<string, string>();
    for (let field = GIT_HEADER.exec(this.line); field; field = GIT_HEADER.exec(this.line)) {
      fields.set(field[1], field[2].trimEnd());
      this.index++;
    }
    const hasText = this.line.startsWith('--- ') && this.lines[this.index + 1]?.startsWith('+++ ');
    const sides = hasText ? this.readLabels() : names;
    const labels = withoutSideLetters([0, 1].map((side) => (sides[side] === '/dev/null' ? names : sides)[side]));
    const move = (['rename', 'copy'] as const).find((kind) => fields.has(`${kind} to`) && fields.has(`${kind} from`));
    const [from, to] = move ? ['from', 'to'].map((end) => readLabel(fields.get(`${move} ${end}`) ?? '')) : labels;
    const [, before, after, mode] =
      /^([0-9a-f]{4,})\.\.([0-9a-f]{4,})(?: (\d+))?/.exec(fields.get('index') ?? '') ?? [];
    const change: Change = {
      from: fields.has('new file mode') || sides[0] === '/dev/null' ? undefined : from,
      to: fields.has('deleted file mode') || sides[1] === '/dev/null' ? undefined : to,
      labels: [from, to],
      format: 'git',
      move,
      before,
      after,
      mode: fields.get('new mode') ?? fields.get('new file mode') ?? fields.get('deleted file mode') ?? mode,
      changesMode: fields.has('new mode'),
      binary: !hasText && /^(GIT binary patch|Binary files )/.test(this.line),
      hunks: hasText ? this.readHunks(to) : [],
    };
    if (change.binary) this.index++;
    const lacksHunks = hasText || (after !== undefined && change.to !== undefined && !after.startsWith('e69de29'));
    if (lacksHunks && change.hunks.length === 0 && !change.binary) {
      throw patchFault(this.name, `the diff of ${oneLine(to)} has no hunk: ${this.causeOfEarlyEnd()}`);
    }
    return change;
  }

  private readPlainChange(): Change {
    const absent = [0, 1].map((side) => EPOCH.test(this.lines[this.index + side]));
    const date = Date.parse(this.lines[this.index + 1].split('\t')[1]?.slice(0, 60) ?? '');
    if (date > (this.latest ?? 0)) this.latest = date;
    const labels = this.readLabels();
    const hunks = this.readHunks(labels[1] === '/dev/null' ? labels[0] : labels[1]);
    if (hunks.length === 0)
      throw patchFault(this.name, `${quoted(this.line)} is not the start of a hunk: ${this.causeOfEarlyEnd()}`);
    // `diff -N` marks the side on which a file is absent with the date 1970, which real files can have too.
    const [from, to] = [hunks[0].oldStart, hunks[0].newStart].map((start, side) =>
      labels[side] === '/dev/null' || (absent[side] && start === 0 && hunks.length === 1) ? undefined : labels[side],
    );
    return { from, to, labels, format: 'plain', hunks };
  }

  private readLabels(): [string, string] {
    return [readLabel(this.lines[this.index++].slice(4)), readLabel(this.lines[this.index++].slice(4))];
  }

  private readHunks(path: string): Hunk[] {
    const hunks: Hunk[] = [];
    for (let header = HUNK_HEADER.exec(this.line); header; header = HUNK_HEADER.exec(this.line)) {
      const [oldStart, oldCount, newStart, newCount] = header.slice(1).map((number) => Number(number ?? 1));
      const hunk = { oldStart, newStart, lines: [], oldLacksNewline: false, newLacksNewline: false, openEnded: false };
      const place = describeHunk(path, hunks.length, hunk);
      this.index++;
      this.readHunkLines(hunk, oldCount, newCount, place);
      while (this.index < this.lines.length && /^[ \t]*$/.test(this.line)) this.index++;
      if (this.continuesHunk()) {
        throw patchFault(this.name, `${place} is longer than its @@ line says: the patch was edited by hand`);
      }
      hunks.push(hunk);
    }
    return hunks;
  }

  private readHunkLines(hunk: Hunk, oldLeft: number, newLeft: number, place: string): void {
    while (oldLeft > 0 || newLeft > 0) {
      if (this.index >= this.lines.length || !/^[ +-]|^$/.test(this.line)) {
        if (oldLeft !== newLeft || !this.mayHaveLost(hunk, oldLeft)) {
          throw patchFault(this.name, `${place} is shorter than its @@ line says: ${this.causeOfEarlyEnd()}`);
        }
        hunk.lostLines = oldLeft;
        hunk.openEnded = this.index >= this.lines.length && !this.complete;
        return;
      }
      this.blanksRestored ||= this.line === '';
      const line = this.line || ' ';
      if (line[0] !== '+') oldLeft--;
      if (line[0] !== '-') newLeft--;
      if (oldLeft < 0 || newLeft < 0) {
        throw patchFault(this.name, `the lines of ${place} do not add up to its @@ line: the patch was edited by hand`);
      }
      hunk.lines.push(line);
      this.index++;
      if (this.line.startsWith('\\')) {
        hunk.oldLacksNewline ||= line[0] !== '+';
        hunk.newLacksNewline ||= line[0] !== '-';
        this.index++;
      }
    }
  }

  /** Whether a hunk that stops here may lack nothing but blank context lines. */
  private mayHaveLost({ lines }: Hunk, count: number): boolean {
    const atEnd = this.index >= this.lines.length;
    if (!lines.some((line) => line[0] !== ' ') || !(atEnd || /^(@@ -|diff |Only in |Binary files )/.test(this.line)))
      return false;
    return count <= (lines.includes(' ') ? MAX_TRIMMED_LINES : MAX_LOST_LINES);
  }

  /** After a blank line, text that begins like a hunk's line is more likely a remark below the patch. */
  private continuesHunk(): boolean {
    if (this.lines[this.index - 1] === '') return /^\+/.test(this.line);
    return /^[ +-]/.test(this.line) && !/^(-- *|---+|--- .*)$/.test(this.line);
  }

  private causeOfEarlyEnd(): string {
    const atEnd = this.index >= this.lines.length - 1 && !this.complete;
    return atEnd ? 'the patch is truncated' : 'the patch was edited by hand, or its long lines were wrapped';
  }
}

function quoted(line: string): string {
  return `"${oneLine(readable(line.slice(0, 100)))}"`;
}
