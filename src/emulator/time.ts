/** Virtual time is counted in instructions. At this rate a lotterytest task takes the handout's five seconds. */
export const INSTRUCTIONS_PER_SECOND = 600_000_000;

/**
 * Zero, for a field that will outgrow 31 bits. V8 stores minus zero as a double from the start; changing a field's
 * representation in mid-run would discard all the optimised code that has touched its object.
 */
export const TIME_ZERO: number = -0;
