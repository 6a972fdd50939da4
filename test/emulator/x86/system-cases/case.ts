// The vocabulary of system cases. harness.S describes the state in which each one starts.

export interface SystemCase {
  title: string;
  /** Assembly. Its `note` lines and its traps make the results. The labels 7 and 8 are taken. */
  code: string;
  /** From Intel's manual, or the device's. */
  expected: (number | number[])[];
  /** Why QEMU cannot confirm the case. */
  notOnQemu?: string;
}

export const PAGES = { A: 0x400000, B: 0x401000, ABSENT: 0x402000, FRAME_A: 0x200000, FRAME_B: 0x203000 };

/** Runs code in ring 0. After a trap, the case goes on behind it. */
export function kernel(code: string) {
  return `${expectTrap()}\n7: ${code}\n8:`;
}

/** The same in ring 3, with the given flags. */
export function user(code: string, flags = 0) {
  return `${expectTrap()}
    push $USER_DATA; push $USER_STACK; push $${flags}; push $USER_CODE; push $7f; iret
    7: ${code}
    int $END_OF_USER_CODE
    8:`;
}

/** `offset` is from the start of the code given to `kernel` or `user` to the address saved in the frame. */
export function trap(vector: number, offset = 0, errorCode = -1) {
  return [vector, errorCode, offset];
}

export function protectionFault(errorCode = 0, offset = 0) {
  return trap(13, offset, errorCode);
}

/** The error code's bits are 1 present, 2 write and 4 user. */
export function pageFault(errorCode: number, address: number, offset = 0) {
  return [...trap(14, offset, errorCode), address];
}

function expectTrap() {
  return 'movl $7f, %ss:origin; movl $8f, %ss:resume; mov %esp, %ss:resume_stack';
}
