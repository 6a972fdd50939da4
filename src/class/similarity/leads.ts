// The similar pairs of a class, as its reports show them.
import type { Course } from '../../course/open.js';
import type { ClassSummary, PairSide, PairSummary } from '../../report/class-summary/summary.js';
import { applyHandIn } from '../../submission/apply.js';
import { readHandIn } from '../../submission/files/read.js';
import { THRESHOLD, type Work } from './clues.js';
import { keyOf } from './comments.js';
import { compareWorks } from './pairs.js';
import { addedPassages, type Passage } from './passages.js';

export interface Author extends Work {
  name: string;
  /** Absent for work that is not a student's. */
  slug?: string;
  /** The slugs of those who handed in this very work with them. They are never a pair. */
  group?: string[];
  /** The slugs of their declared partners. */
  partners?: string[];
}

// A ring of n copies makes n squared pairs, so the page shows the strongest. Pairs of partners come last.
const MOST_PAIRS = 500;
const MOST_PAIRS_WITH_CODE = 40;
const MOST_NEAR_PAIRS = 10;
const MOST_COMMENTS = 20;

export async function findLeads(course: Course, authors: Author[]): Promise<ClassSummary['similarity']> {
  const passages = await solutionPassages(course);
  return similarPairs([...authors, { name: "hw4's bundled solution", passages }], passages);
}

/** Empty where the course has moved so far that the bundled solution no longer applies. */
async function solutionPassages(course: Course): Promise<Passage[]> {
  const solution = await applyHandIn(course, await readHandIn([course.solutionFolder]));
  return solution.applies ? addedPassages(course.files, solution.tree) : [];
}

/** The students come first in `authors`. */
export function similarPairs(authors: Author[], wellKnown: Passage[] = []): ClassSummary['similarity'] {
  const { pairs, sharedLines } = compareWorks(authors, wellKnown);
  const side = (author: Author, other: Author, comments: string[], withCode: boolean): PairSide => {
    const sharedComments = new Set(comments.map(keyOf));
    const excerpts = (withCode ? sharedLines(author, other) : []).flatMap((shared, index) => {
      const { file, firstLine, lines, tokens, comments: own = [] } = author.passages[index];
      for (const { line, text } of own) if (sharedComments.has(keyOf(text))) shared.add(line);
      if (tokens.length === 0 && shared.size === 0) return [];
      const numbered = lines.map((text, offset) => ({ number: firstLine + offset, text }));
      return { file, lines: numbered.map((line) => ({ ...line, shared: shared.has(line.number) })) };
    });
    return { name: author.name, slug: author.slug, outside: author.outside, excerpts };
  };
  const ranked = pairs
    .filter(({ left, right }) => left.slug !== undefined && !left.group?.includes(right.slug ?? ''))
    .map((pair) => ({ ...pair, partners: pair.left.partners?.includes(pair.right.slug ?? '') ?? false }))
    .sort((a, b) => Number(a.partners) - Number(b.partners));
  const describe = (
    { left, right, clues, similarity, partners }: (typeof ranked)[number],
    rank: number,
  ): PairSummary => {
    const withCode = rank < MOST_PAIRS_WITH_CODE;
    return {
      similarity,
      partners,
      comments: clues.comments.slice(0, MOST_COMMENTS),
      causes: clues.causes.map((id) => ({ id, summaries: summariesOf(id, [left, right]) })),
      sides: [side(left, right, clues.comments, withCode), side(right, left, clues.comments, withCode)],
    };
  };
  const above = ranked.filter((pair) => pair.strength >= THRESHOLD);
  const near = ranked.filter((pair) => pair.strength < THRESHOLD && !pair.partners);
  return {
    threshold: THRESHOLD,
    pairs: above.slice(0, MOST_PAIRS).map(describe),
    more: Math.max(0, above.length - MOST_PAIRS),
    near: near.slice(0, MOST_NEAR_PAIRS).map(describe),
  };
}

function summariesOf(id: string, authors: Author[]): string[] {
  return [...new Set(authors.flatMap(({ causes = [] }) => causes.find((cause) => cause.id === id)?.summary ?? []))];
}
