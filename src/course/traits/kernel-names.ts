// Where the inspector finds things in a course's kernel: the names that its source gives them.

export interface KernelNames {
  /** The array of processes, such as `ptable.proc`. Its elements have the members `state`, `pid`, `name` and `parent`. */
  table: string;
  /** The values of `state`. Any other means that the process is still being made. */
  states: { free: string; ready: string; running: string; blocked: string; ended: string };
  /** The function that chooses who runs, and the one with which it hands over the CPU. */
  scheduler: string;
  switchTo: string;
  /** The function that fills a free slot, and the one behind `fork`. */
  create: string;
  fork: string;
  /** The course's generator, if it has one. It gives a number from 0 to its argument, both included. */
  generator?: string;
  /** The function that seeds it. */
  seeder?: string;
  /** The functions that stop the kernel, and that end the running process. */
  panic: string;
  exit: string;
  locks: LockNames;
  stacks: StackNames;
  /** What the kernel prints before the number of a system call that it does not have. */
  unknownCall: string;
  /** The function that hands out the disk's blocks, and panics when there are none. */
  takeBlock?: string;
  /** The program that has the kernel kill its children, on purpose. */
  selfTest: string;
}

export interface LockNames {
  /** Both are given the lock's address, unless `only` names the kernel's one lock. A lock's first word is 0 when free. */
  take: string;
  release: string;
  only?: string;
  /** The function with which a process leaves the CPU, and the one lock that it may hold then. */
  leaveCpu: string;
  schedulerLock: string;
  /** Each process has a lock of its own. `schedulerLock` is then that member of a process, and no variable. */
  perProcess?: boolean;
  /** With such locks: a statement that turns interrupts off, as far as the kernel allows even past the next release. */
  interruptsOff?: string;
}

export interface StackNames {
  /** The member of a process that points to the low end of its kernel stack. */
  member: string;
  /** The scheduler's stack: a variable, which holds those of all CPUs, or a label at the top of `bytes` bytes. */
  scheduler: { symbol: string; bytes?: number };
}

export const XV6_KERNEL: KernelNames = {
  table: 'ptable.proc',
  states: { free: 'UNUSED', ready: 'RUNNABLE', running: 'RUNNING', blocked: 'SLEEPING', ended: 'ZOMBIE' },
  scheduler: 'scheduler',
  switchTo: 'swtch',
  create: 'allocproc',
  fork: 'fork',
  generator: 'random_at_most',
  seeder: 'sgenrand',
  panic: 'panic',
  exit: 'exit',
  locks: { take: 'acquire', release: 'release', leaveCpu: 'sched', schedulerLock: 'ptable' },
  stacks: { member: 'kstack', scheduler: { symbol: 'stack' } },
  unknownCall: 'unknown sys call',
  takeBlock: 'balloc',
  selfTest: 'usertests',
};

export const PRACTICE_KERNEL: KernelNames = {
  table: 'procs',
  states: { free: 'FREE', ready: 'READY', running: 'RUNNING', blocked: 'BLOCKED', ended: 'ENDED' },
  scheduler: 'scheduler',
  switchTo: 'switch_stack',
  create: 'proc_create',
  fork: 'proc_fork',
  generator: 'random_at_most',
  seeder: 'random_start',
  panic: 'panic',
  exit: 'proc_exit',
  locks: { take: 'lock', release: 'unlock', only: 'locked', leaveCpu: 'leave_cpu', schedulerLock: 'locked' },
  stacks: { member: 'stack', scheduler: { symbol: 'scheduler_stack_top', bytes: 16_384 } },
  unknownCall: 'there is no system call',
  selfTest: 'usertests',
};

export const XV6_RISCV_KERNEL: KernelNames = {
  ...XV6_KERNEL,
  table: 'proc',
  fork: 'kfork',
  exit: 'kexit',
  generator: undefined,
  seeder: undefined,
  locks: {
    ...XV6_KERNEL.locks,
    schedulerLock: 'lock',
    perProcess: true,
    interruptsOff: 'intr_off(), mycpu()->intena = 0',
  },
  stacks: { member: 'kstack', scheduler: { symbol: 'stack0' } },
};

export const PRACTICE_RISCV_KERNEL: KernelNames = {
  ...PRACTICE_KERNEL,
  generator: undefined,
  seeder: undefined,
  locks: {
    take: 'lock',
    release: 'unlock',
    leaveCpu: 'leave_cpu',
    schedulerLock: 'lock',
    perProcess: true,
    interruptsOff: 'INTERRUPTS_OFF()',
  },
  stacks: { member: 'stack', scheduler: { symbol: 'scheduler_stacks' } },
};

const KNOWN_KERNELS: KernelNames[] = [
  XV6_KERNEL,
  PRACTICE_KERNEL,
  XV6_RISCV_KERNEL,
  { ...XV6_RISCV_KERNEL, fork: 'fork', exit: 'exit' },
  PRACTICE_RISCV_KERNEL,
];

/** For images that belong to no course: the known kernel that has the most names in common with this one. */
export function likeliestKernel(hasSymbol: (name: string) => boolean): KernelNames {
  const matches = KNOWN_KERNELS.map(
    ({ table, switchTo, fork, stacks }) =>
      [table.split('.')[0], switchTo, fork, stacks.scheduler.symbol].filter(hasSymbol).length,
  );
  return KNOWN_KERNELS[matches.indexOf(Math.max(...matches))];
}
