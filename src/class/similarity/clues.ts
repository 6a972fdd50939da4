// What two works share besides their code: comments and faults that hardly anyone else has.
import type { Cause } from '../../grade/result.js';
import { keyOf, wordsOf } from './comments.js';
import type { Passage } from './passages.js';

/** It must hold in a class of two as well, where nothing can be recognised as boilerplate. Copies score near 1. */
export const THRESHOLD = 0.85;

export interface Work {
  passages: Passage[];
  /** Absent for work that was not graded. */
  causes?: Pick<Cause, 'id' | 'summary'>[];
  /** From another term or another course, so it may hold much besides this homework. */
  outside?: boolean;
}

export interface Clues {
  /** As the first of the two wrote them. */
  comments: string[];
  /** Their ids. */
  causes: string[];
}

/** The part of the way to 100% that a clue raises a pair by. From 50%, a rare cause raises it by 0.6 × 50, to 80%. */
const WORTH = { word: 0.06, comment: 0.5, causes: 0.6 };
/** Nobody writes two sentences of this length word for word by chance, so they are a lead whatever the code is like. */
const ENOUGH_ALONE = { comments: 2, words: 6 };

/** For each work, the earlier ones that it shares a clue with. The comments of `wellKnown` are everyone's to use. */
export function findClues(works: Work[], wellKnown: Passage[]): Map<number, Clues>[] {
  const known = commentsOf(wellKnown);
  const comments = works.map(({ passages }) => commentsOf(passages));
  const graded = works.filter(({ causes }) => causes).length;
  const found = works.map(() => new Map<number, Clues>());
  const cluesOf = (earlier: number, later: number): Clues => {
    if (!found[later].has(earlier)) found[later].set(earlier, { comments: [], causes: [] });
    return found[later].get(earlier) as Clues;
  };
  // More holders than this, and it comes from the handout or a lecture.
  const mostWithComment = Math.min(20, Math.max(4, works.length / 10));
  for (const [key, earlier, later] of rarelyShared(
    comments.map((own) => [...own.keys()]),
    mostWithComment,
  )) {
    if (!known.has(key)) cluesOf(earlier, later).comments.push(comments[earlier].get(key) as string);
  }
  // A handful of students cannot show that a fault is rare.
  const mostWithCause = Math.min(graded / 3, 20, Math.max(3, graded / 20));
  const causes = works.map((work) => (work.causes ?? []).map(({ id }) => id));
  for (const [id, earlier, later] of rarelyShared(causes, mostWithCause)) cluesOf(earlier, later).causes.push(id);
  return found;
}

/** From 0 to 1: the share of code in common, raised by each clue. */
export function strengthOf(similarity: number, { comments, causes }: Clues): number {
  const long = comments.filter((text) => wordsOf(text).length >= ENOUGH_ALONE.words);
  const worths = comments.map((text) => Math.min(WORTH.comment, WORTH.word * wordsOf(text).length));
  // One mistake often shows as several faults.
  if (causes.length > 0) worths.push(WORTH.causes);
  return worths.reduce(
    (strength, worth) => strength + worth * (1 - strength),
    long.length >= ENOUGH_ALONE.comments ? Math.max(THRESHOLD, similarity) : similarity,
  );
}

function commentsOf(passages: Passage[]): Map<string, string> {
  return new Map(passages.flatMap(({ comments = [] }) => comments.map(({ text }) => [keyOf(text), text])));
}

function* rarelyShared(held: string[][], most: number): Generator<[key: string, earlier: number, later: number]> {
  const holders = new Map<string, number[]>();
  for (const [position, keys] of held.entries()) {
    for (const key of new Set(keys)) if (!holders.get(key)?.push(position)) holders.set(key, [position]);
  }
  for (const [key, positions] of holders) {
    if (positions.length > most) continue;
    for (const [index, later] of positions.entries())
      for (const earlier of positions.slice(0, index)) yield [key, earlier, later];
  }
}
