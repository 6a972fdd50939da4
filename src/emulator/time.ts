/** Virtual time is counted in instructions. At this rate a lotterytest task takes the handout's five seconds. */
export const INSTRUCTIONS_PER_SECOND = 600_000_000;
