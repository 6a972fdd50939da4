// Every failure that hw4 foresees says whose fault it is, what happened and what to do next.

export const ExitCode = { passed: 0, failed: 1, usage: 2, machine: 3 } as const;

export abstract class Hw4Error extends Error {
  abstract readonly exitCode: number;

  constructor(
    message: string,
    readonly nextStep: string,
  ) {
    super(message);
    this.name = new.target.name;
  }
}

/** The student's work is at fault. */
export class SubmissionError extends Hw4Error {
  readonly exitCode: number = ExitCode.failed;
}

/** The command line, a setting or an argument cannot be used. */
export class UsageError extends Hw4Error {
  readonly exitCode: number = ExitCode.usage;
}

/** The machine or hw4 itself is at fault. This is never recorded as a grade. */
export class MachineError extends Hw4Error {
  readonly exitCode: number = ExitCode.machine;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
