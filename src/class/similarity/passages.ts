// What a submission added to the starting code. It goes by tokens, not lines: reformatting a file adds nothing.
import { changedPaths, type SourceTree, textOf } from '../../course/tree.js';
import { readable } from '../../submission/files/encoding.js';
import { TOPIC } from '../../submission/homework.js';
import type { Submission } from '../../submission/submission.js';
import type { FileDiff } from '../../submission/tree-diff.js';
import { addedComments, type Comment } from './comments.js';
import { fixedNames, SOURCE_FILE, type Token, tokenise } from './tokens.js';

/** Code is compared in overlapping runs of this many tokens: about two statements. */
export const RUN_LENGTH = 12;

export interface Passage {
  file: string;
  firstLine: number;
  lines: string[];
  /** Empty for a comment that stands by itself. */
  tokens: string[];
  /** The line of each token. */
  tokenLines: number[];
  /** Absent in results of version 1. */
  comments?: Comment[];
}

/** A file of the submission, or as much of one as a hunk shows. */
interface Piece {
  file: string;
  firstLine: number;
  text: string;
  /** What the student started from. */
  before: string;
}

// A solution adds some 400 tokens. The limits keep a hostile one from filling the class's memory.
const MOST_TOKENS = 10_000;
const MOST_LINES = 2000;
const MOST_COMMENTS = 300;
const MOST_PIECES = 200;
const LONGEST_LINE = 200;
const LARGEST_FILE = 256 * 1024;

/** Of a hand-in that does not apply, the lines that its patches add are compared. */
export function passagesOf(start: SourceTree, submission: Submission): Passage[] {
  // With no known start, all of xv6 would count as the student's, and every pair would look alike.
  if (submission.start?.unknownStart) return [];
  return submission.applies
    ? addedPassages(submission.start?.files ?? start, submission.tree)
    : cut(start, statedPieces(start, submission.diff));
}

export function addedPassages(start: SourceTree, tree: SourceTree): Passage[] {
  const files = changedPaths(start, tree).filter((file) => SOURCE_FILE.test(file));
  const read = (from: SourceTree, file: string): string => readable(textOf(from.get(file)).slice(0, LARGEST_FILE));
  return cut(
    start,
    files.map((file) => ({ file, firstLine: 1, text: read(tree, file), before: read(start, file) })),
  );
}

function statedPieces(start: SourceTree, diff: FileDiff[]): Piece[] {
  const side = (lines: string[], other: string): string =>
    lines.flatMap((line) => (line[0] === other ? [] : line.slice(1))).join('\n');
  const sources = diff.filter(({ path }) => SOURCE_FILE.test(path));
  // Nothing has told this homework's patches from those of another.
  const onTopic = sources.filter(({ hunks }) => hunks.some(({ lines }) => TOPIC.test(side(lines, '-'))));
  return (onTopic.length > 0 ? onTopic : sources).flatMap(({ path: file, hunks }) =>
    hunks.map(({ oldStart, newStart, lines }) => {
      const [original, old] = [textOf(start.get(file)), side(lines, '+')];
      const [above, below] = surroundings(original.split('\n'), old.split('\n'), oldStart - 1);
      const within = (text: string): string => [...above, text.slice(0, LARGEST_FILE), ...below].join('\n');
      const firstLine = newStart - above.length;
      return { file, firstLine, text: within(side(lines, '-')), before: `${original}\n${within(old)}` };
    }),
  );
}

/** A hunk's context is shorter than a run, so the course's lines around it are added where its ends can be found. */
function surroundings(original: string[], old: string[], near: number): [above: string[], below: string[]] {
  const find = (wanted: string[]): number | undefined =>
    [...original.keys()]
      .filter((at) => wanted.every((line, offset) => line.trim() === original[at + offset]?.trim()))
      .sort((a, b) => Math.abs(a - near) - Math.abs(b - near))[0];
  const [first, last] = [old.slice(0, 3), old.slice(-3)].map(find);
  return [
    first === undefined ? [] : original.slice(Math.max(0, first - RUN_LENGTH), first),
    last === undefined ? [] : original.slice(last + 3, last + 3 + RUN_LENGTH),
  ];
}

function cut(start: SourceTree, pieces: Piece[]): Passage[] {
  const fixed = fixedNames(start);
  const passages: Passage[] = [];
  const room = { tokens: MOST_TOKENS, lines: MOST_LINES, comments: MOST_COMMENTS };
  // The homework in the course's own files comes first, so that padding elsewhere cannot use up the room.
  const rank = ({ file, text }: Piece): number => 2 * Number(start.has(file)) + Number(TOPIC.test(text));
  const ranked = pieces.map((piece) => ({ ...piece, rank: rank(piece) })).sort((a, b) => b.rank - a.rank);
  for (const { file, firstLine, text, before } of ranked.slice(0, MOST_PIECES)) {
    if (room.tokens <= 0) break;
    const lines = text.split('\n');
    let comments = addedComments(before, text).slice(0, room.comments);
    room.comments -= comments.length;
    const passageAt = (first: number, last: number, tokens: Token[]): Passage => {
      const shown = lines.slice(first - 1, Math.min(last, first - 1 + room.lines));
      const inside = comments.filter(({ line }) => line >= first && line <= last);
      comments = comments.filter((comment) => !inside.includes(comment));
      room.tokens -= tokens.length;
      room.lines -= shown.length;
      return {
        file,
        firstLine: first + firstLine - 1,
        lines: shown.map((line) => line.slice(0, LONGEST_LINE).trimEnd()),
        tokens: tokens.map((token) => token.text),
        tokenLines: tokens.map(({ line }) => line + firstLine - 1),
        comments: inside.map((comment) => ({ ...comment, line: comment.line + firstLine - 1 })),
      };
    };
    const found: Passage[] = [];
    for (const stretch of newStretches(tokenise(before, fixed), tokenise(text, fixed))) {
      const tokens = stretch.slice(0, room.tokens);
      if (tokens.length > 0) found.push(passageAt(tokens[0].line, tokens[tokens.length - 1].line, tokens));
    }
    while (comments.length > 0) found.push(passageAt(comments[0].line, comments[0].line, []));
    passages.push(...found.sort((a, b) => a.firstLine - b.firstLine));
  }
  return passages;
}

/** The stretches of `after` that are made of runs which `before` does not have. */
function newStretches(before: Token[], after: Token[]): Token[][] {
  const old = new Set(runsOf(before));
  const spans: { start: number; end: number }[] = [];
  runsOf(after).forEach((run, start) => {
    if (old.has(run)) return;
    const last = spans.at(-1);
    if (last && start <= last.end) last.end = start + RUN_LENGTH;
    else spans.push({ start, end: start + RUN_LENGTH });
  });
  return spans.map(({ start, end }) => after.slice(start, end));
}

function runsOf(tokens: Token[]): string[] {
  const texts = tokens.map((token) => token.text);
  return texts.slice(RUN_LENGTH - 1).map((_, start) => texts.slice(start, start + RUN_LENGTH).join(' '));
}
