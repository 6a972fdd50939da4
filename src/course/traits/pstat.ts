// A course's own `struct pstat`: where it keeps each thing that getpinfo reports.

export const PSTAT_MEANINGS = ['pid', 'tickets', 'ticks', 'inuse', 'count'] as const;
export type PstatMeaning = (typeof PSTAT_MEANINGS)[number];

/** Row `i` of a field lies at `offset + i * stride`. The count of processes has only one row. */
export interface PstatField {
  name: string;
  offset: number;
  stride: number;
  bytes: number;
}

/** The rows in use are those that `inuse` marks, or else the first `count`, or else those with a pid above 0. */
export interface PstatLayout {
  bytes: number;
  rows: number;
  fields: { pid: PstatField } & Partial<Record<PstatMeaning, PstatField>>;
}
