// What an instruction can throw. Neither class is an Error, since a stack trace costs more than the trap itself.

/** The exception codes of `mcause` and `scause`. */
export const Cause = {
  fetchAccess: 1,
  illegalInstruction: 2,
  breakpoint: 3,
  loadMisaligned: 4,
  loadAccess: 5,
  storeMisaligned: 6,
  storeAccess: 7,
  /** Plus the privilege of the caller. */
  ecall: 8,
  fetchPage: 12,
  loadPage: 13,
  storePage: 15,
} as const;

/** The interrupt codes, which are also the bits of `mip` and `mie`. */
export const Interrupt = { SSI: 1, MSI: 3, STI: 5, MTI: 7, SEI: 9, MEI: 11 } as const;

export class Exception {
  constructor(
    readonly cause: number,
    /** For `mtval` or `stval`: the address that was refused, or the bits of an illegal instruction. */
    readonly value: number,
  ) {}
}

/** The guest used something that a real machine has and this one lacks. That stops the run. */
export class Unmodelled {
  constructor(readonly what: string) {}
}
