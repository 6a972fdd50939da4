// A score after the staff's decisions and the late policy. The comments in it are written for the student.

export interface Adjustment {
  /** Absent for the total. */
  check?: string;
  /** The change, which is zero for a mere comment. */
  points: number;
  comment?: string;
  /** Where in the student's patched tree the comment stands. */
  file?: string;
  line?: number;
}

export interface Penalty {
  /** What is taken off. */
  points: number;
  reason: string;
}

export interface FinalScore {
  /** Absent where a person gave the whole score. */
  autograded?: number;
  adjustments: Adjustment[];
  /** The sum of the adjustments. */
  adjustment: number;
  /** The new points of the checks that were decided on. */
  checks: Record<string, number>;
  penalty?: Penalty;
  score: number;
  maxScore: number;
}

export function finalScore(
  autograded: number | undefined,
  maxScore: number,
  { points, adjustments, checks }: { points: number } & Pick<FinalScore, 'adjustments' | 'checks'>,
  penalty?: Penalty,
): FinalScore {
  const less = (amount: number = 0): number => Number((points - amount).toFixed(6));
  return {
    autograded,
    adjustments,
    adjustment: less(autograded),
    checks,
    penalty,
    score: less(penalty?.points),
    maxScore,
  };
}

/** Whether there is more to tell than the autograded score. */
export function isAmended({ adjustments, penalty }: FinalScore): boolean {
  return adjustments.length > 0 || penalty !== undefined;
}

export function signed(points: number): string {
  return points > 0 ? `+${points}` : String(points);
}

/** As plain text, the final score first. */
export function scoreLines(final: FinalScore): string[] {
  const { autograded, adjustments, penalty, score, maxScore } = final;
  const adjustmentLine = ({ check, points, comment, file, line }: Adjustment): string => {
    const amount = [points !== 0 && signed(points), check].filter(Boolean).join(' for ');
    const label = [amount, file && `${file}:${line}`].filter(Boolean).join(' at ');
    return [label, comment].filter(Boolean).join(': ');
  };
  return [
    `Final score: ${score} / ${maxScore}`,
    ...(isAmended(final) && autograded !== undefined ? [`Autograded: ${autograded}`] : []),
    ...adjustments.map(adjustmentLine),
    ...(penalty ? [`${signed(-penalty.points)} for lateness: ${penalty.reason}`] : []),
  ];
}

/** Most of the points is no failure, whatever the verdict's word is in JSON and CSV. */
export function toneOf({ score, maxScore }: Pick<FinalScore, 'score' | 'maxScore'>): 'pass' | 'warn' | 'fail' {
  if (score >= maxScore) return 'pass';
  return score >= maxScore / 2 ? 'warn' : 'fail';
}

export const TONE_WORDS = { pass: 'full marks', warn: 'partial credit', fail: 'under half' };
