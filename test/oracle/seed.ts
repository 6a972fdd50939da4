/** Set ORACLE_SEED to try other cases. */
export const SEED = Number(process.env.ORACLE_SEED ?? 1);
