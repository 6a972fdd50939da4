export const Vector = {
  divideError: 0,
  debug: 1,
  breakpoint: 3,
  overflow: 4,
  boundRange: 5,
  invalidOpcode: 6,
  noFpu: 7,
  doubleFault: 8,
  invalidTss: 10,
  notPresent: 11,
  stackFault: 12,
  generalProtection: 13,
  pageFault: 14,
} as const;

/** A processor exception, thrown to abandon an instruction. It is no Error: a stack trace would only cost time. */
export class Fault {
  constructor(
    readonly vector: number,
    readonly errorCode?: number,
  ) {}

  toString(): string {
    const name = Object.entries(Vector).find(([, vector]) => vector === this.vector)?.[0] ?? 'exception';
    return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  }
}

/** Thrown for a part of the architecture that is not modelled. It stops the machine. */
export class Unsupported {
  constructor(readonly feature: string) {}
}

export function protectionFault(errorCode: number = 0): Fault {
  return new Fault(Vector.generalProtection, errorCode);
}

export function invalidOpcode(): Fault {
  return new Fault(Vector.invalidOpcode);
}
