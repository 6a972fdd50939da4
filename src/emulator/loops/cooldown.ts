// How long compiled code waits before it offers a loop for skipping again.

/** An attempt costs about as much as running this many instructions. */
const WORTHWHILE = 256;
/** After a skip, the header is passed once more, for the trip that ends the loop. */
export const SHORTEST_COOLDOWN = 1;
const LONGEST_COOLDOWN = 4096;

export function nextCooldown(last: number, skipped: number): number {
  return skipped >= WORTHWHILE ? SHORTEST_COOLDOWN : Math.min(last * 2, LONGEST_COOLDOWN);
}
