// Finds pairs of submissions that added the same code. Dolos fingerprints the runs of tokens and knows who has each.
// The score is ours, because in work this short it matters how rare a shared run is.
import { File, FingerprintIndex, Region, type SharedFingerprint, TokenizedFile } from '@dodona/dolos-core';
import { digest } from '../../support/files.js';
import { type Clues, findClues, strengthOf, type Work } from './clues.js';
import { type Passage, RUN_LENGTH } from './passages.js';
import { REQUIRED_NAME } from './tokens.js';

/** A copy that was also rearranged can fall this low, and so can honest work. */
const NEAR = 0.4;
/** With fewer shared runs than this, a match means little, however little else the two wrote. */
const FEWEST_RUNS = 30;
/** A run is boilerplate when more than half of the class has it, and more than this many. */
const SMALL_GROUP = 4;

export interface SimilarPair<T extends Work> {
  left: T;
  right: T;
  /** From 0 to 1: how much of what the two added is in both. Against outside work, how much of the other's is in it. */
  similarity: number;
  clues: Clues;
  /** The similarity, raised by the clues. This is what the threshold is for. */
  strength: number;
}

export interface Comparison<T extends Work> {
  /** Those above the threshold or near it, the strongest first. */
  pairs: SimilarPair<T>[];
  /** For each of `work`'s passages, the lines that `other` has too. */
  sharedLines(work: T, other: T): Set<number>[];
}

/** Where each of a work's runs begins: the passage, and the token in it. */
type Runs = Map<SharedFingerprint, [passage: number, token: number][]>;

/** The comments of `wellKnown` are no clue. */
export function compareWorks<T extends Work>(works: T[], wellKnown: Passage[] = []): Comparison<T> {
  const allClues = findClues(works, wellKnown);
  const index = new FingerprintIndex(RUN_LENGTH, 1, false);
  const runs = new Map(works.map((work) => [work, fingerprint(work, index)]));
  const runsOf = (work: T): Runs => runs.get(work) as Runs;
  const weights = weigh([...runs.values()]);
  const totals = works.map((work) => sum(runsOf(work).keys(), weights));
  const texts = works.map(({ passages }) => digest(JSON.stringify(passages.map(({ lines }) => lines))));
  // Going by who holds each run visits only the pairs that share something.
  const holders = new Map([...weights.keys()].map((run): [SharedFingerprint, number[]] => [run, []]));
  const pairs = works.flatMap((right, position) => {
    const [shared, weight] = [new Uint32Array(position), new Float64Array(position)];
    for (const run of runsOf(right).keys()) {
      const worth = weights.get(run) ?? 0;
      for (const earlier of holders.get(run) ?? []) {
        shared[earlier]++;
        weight[earlier] += worth;
      }
      holders.get(run)?.push(position);
    }
    return works.slice(0, position).flatMap((left, earlier): SimilarPair<T>[] => {
      const clues = allClues[position].get(earlier);
      const isIdentical = texts[earlier] === texts[position] && runsOf(left).size >= (clues ? 1 : FEWEST_RUNS);
      if ((shared[earlier] < FEWEST_RUNS && !isIdentical && !clues) || (left.outside && right.outside)) return [];
      const [ofLeft, ofRight] = [totals[left.outside ? position : earlier], totals[right.outside ? earlier : position]];
      const inCommon = Math.min(1, (2 * weight[earlier]) / (ofLeft + ofRight) || 0);
      const similarity = isIdentical ? 1 : inCommon * Math.min(1, shared[earlier] / FEWEST_RUNS);
      const strength = clues ? strengthOf(similarity, clues) : similarity;
      // A fault alone is no reason to look.
      const isNear = strength >= NEAR && (similarity >= NEAR || (clues?.comments.length ?? 0) > 0);
      return isNear ? [{ left, right, similarity, clues: clues ?? { comments: [], causes: [] }, strength }] : [];
    });
  });
  return {
    pairs: pairs.sort((a, b) => b.strength - a.strength),
    sharedLines(work: T, other: T): Set<number>[] {
      const lines = work.passages.map(() => new Set<number>());
      for (const [run, places] of runsOf(work)) {
        if (!weights.has(run) || !runsOf(other).has(run)) continue;
        for (const [passage, token] of places) {
          for (const line of work.passages[passage].tokenLines.slice(token, token + RUN_LENGTH))
            lines[passage].add(line);
        }
      }
      return lines;
    },
  };
}

/** Leaves out the runs around the new system call's name: the handout dictates those lines. */
function fingerprint({ passages }: Work, index: FingerprintIndex): Runs {
  const files = passages.map(({ file, tokens, tokenLines }) => {
    const places = tokenLines.map((line) => new Region(line, 0, line, 0));
    return new TokenizedFile(new File(file, ''), tokens, places);
  });
  index.addFiles(files);
  const runs: Runs = new Map();
  for (const entry of index.entries().slice(-files.length || Number.POSITIVE_INFINITY)) {
    for (const run of entry.shared) {
      for (const { side } of run.occurrencesOf(entry.file)) {
        if (entry.file.tokens.slice(side.start, side.stop + 1).includes(REQUIRED_NAME)) continue;
        if (!runs.has(run)) runs.set(run, []);
        runs.get(run)?.push([files.indexOf(entry.file), side.start]);
      }
    }
  }
  return runs;
}

/** The rarer a run, the more it weighs. Exact copies count as one holder, so a ring of them cannot become boilerplate. */
function weigh(all: Runs[]): Map<SharedFingerprint, number> {
  const signature = (runs: Runs): string =>
    [...runs.keys()]
      .map((run) => run.hash)
      .sort()
      .join();
  const distinct = new Map(all.filter((runs) => runs.size > 0).map((runs) => [signature(runs), runs]));
  const holders = new Map<SharedFingerprint, number>();
  for (const runs of distinct.values()) for (const run of runs.keys()) holders.set(run, (holders.get(run) ?? 0) + 1);
  const most = Math.max(SMALL_GROUP, distinct.size / 2);
  const rare = [...holders].filter(([, count]) => count <= most);
  return new Map(rare.map(([run, count]) => [run, Math.log((most + 1) / Math.max(2, count))]));
}

function sum(runs: Iterable<SharedFingerprint>, weights: Map<SharedFingerprint, number>): number {
  let total = 0;
  for (const run of runs) total += weights.get(run) ?? 0;
  return total;
}
