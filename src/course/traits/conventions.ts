// Where things go in a course's source, for telling a student what is missing and where it belongs.

export interface Conventions {
  calls: CallPlaces;
  /** The header that declares the kernel's functions. */
  kernelHeader: string;
  /** How kernel code names the process that is running. */
  runningProcess: string;
  /** The system call with which a program waits for some ticks, if it is not `sleep`. */
  sleepCall?: string;
  /** The function that copies to a program's memory, where the kernel cannot follow a program's pointers itself. */
  copyOut?: string;
  /** The limits of fs.img, where mkfs does not report them in words of its own. */
  disk?: DiskLimits;
}

/** The five places of a system call. */
export interface CallPlaces {
  number: { file: string; prefix: string };
  /** `array` holds each number's handler. Without one, the file has a `switch`. */
  entry: { file: string; array?: string };
  handler: { file: string; prefix: string };
  stub: { file: string; macro: string };
  declaration: { file: string };
}

export interface DiskLimits {
  /** The macro that gives the disk's size in blocks, and its file. */
  size: { file: string; macro: string };
  blockBytes: number;
  /** The blocks that hold no file. */
  reservedBlocks: number;
  /** A file of more blocks than this needs another for their list. */
  directBlocks: number;
  largestFile: number;
  /** Only this many characters of a name are kept. */
  nameLength: number;
}

export const XV6_SOURCE: Conventions = {
  calls: {
    number: { file: 'syscall.h', prefix: 'SYS_' },
    entry: { file: 'syscall.c', array: 'syscalls' },
    handler: { file: 'sysproc.c', prefix: 'sys_' },
    stub: { file: 'usys.S', macro: 'SYSCALL' },
    declaration: { file: 'user.h' },
  },
  kernelHeader: 'defs.h',
  runningProcess: 'proc',
  disk: {
    size: { file: 'param.h', macro: 'FSSIZE' },
    blockBytes: 512,
    reservedBlocks: 60,
    directBlocks: 12,
    largestFile: 71_680,
    nameLength: 14,
  },
};

export const PRACTICE_SOURCE: Conventions = {
  calls: {
    number: { file: 'syscall.h', prefix: 'CALL_' },
    entry: { file: 'syscall.c' },
    handler: { file: 'syscall.c', prefix: 'call_' },
    stub: { file: 'stubs.S', macro: 'STUB' },
    declaration: { file: 'user.h' },
  },
  kernelHeader: 'kernel.h',
  runningProcess: 'current',
};

export const XV6_RISCV_SOURCE: Conventions = {
  calls: { ...XV6_SOURCE.calls, stub: { file: 'usys.pl', macro: 'entry' } },
  kernelHeader: 'defs.h',
  runningProcess: 'myproc()',
  copyOut: 'copyout',
  disk: {
    size: { file: 'param.h', macro: 'FSSIZE' },
    blockBytes: 1024,
    reservedBlocks: 48,
    directBlocks: 12,
    largestFile: 274_432,
    nameLength: 14,
  },
};

export const PRACTICE_RISCV_SOURCE: Conventions = {
  ...PRACTICE_SOURCE,
  calls: {
    ...PRACTICE_SOURCE.calls,
    entry: { file: 'syscall.c', array: 'handlers' },
    stub: { file: 'stubs.pl', macro: 'stub' },
  },
  copyOut: 'copy_to_user',
};
