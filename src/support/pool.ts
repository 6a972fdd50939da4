// Runs jobs on worker processes. A worker is kept between jobs, and replaced when it hangs, dies or grows, so that no
// job can harm another. Jobs and results may hold Maps and byte arrays.
import { type ChildProcess, spawn } from 'node:child_process';
import { availableParallelism, totalmem } from 'node:os';
import { Hw4Error, messageOf } from './errors.js';
import { packagePath } from './package.js';
import { GUARD } from './process.js';

export interface PoolOptions {
  /** The name of a `*-worker.ts` that calls `serveJobs`, without its ending. */
  worker: string;
  /** Default: one for each core, as far as memory allows. */
  size?: number;
  /** For one job, by the wall clock. */
  limitSeconds: number;
}

/** A fault is the machine's or hw4's: an error thrown in the worker, its death, or the time limit. */
export type Outcome<Result> = { result: Result } | { fault: string; timedOut?: boolean };

type Attempt<Result> = Outcome<Result> | { died: string };

interface Reply<Result> {
  outcome: Outcome<Result>;
  memory: number;
}

const WORKER_MEGABYTES = 768;

/** Calls `handle` for each item, several at a time, and lends it a worker. A job is made only when its turn comes. */
export async function runPool<Item, Job, Result>(
  items: Item[],
  options: PoolOptions,
  handle: (item: Item, run: (job: Job) => Promise<Outcome<Result>>) => Promise<void>,
): Promise<void> {
  const queue = [...items];
  const drain = async (): Promise<void> => {
    const worker = new Worker<Job, Result>(options);
    try {
      while (queue.length > 0) await handle(queue.shift() as Item, (job) => worker.run(job));
    } finally {
      // If `handle` threw, the other workers finish what they hold and take no more.
      queue.length = 0;
      worker.stop();
    }
  };
  const size = Math.min(options.size ?? workersThatFit(), items.length);
  for (const ending of await Promise.allSettled(Array.from({ length: size }, drain))) {
    if (ending.status === 'rejected') throw ending.reason;
  }
}

/** The worker's side. */
export function serveJobs<Job, Result>(work: (job: Job) => Promise<Result>): void {
  process.on('message', async (job: Job): Promise<void> => {
    const outcome = await work(job).then(
      (result) => ({ result }),
      (error: unknown) => ({ fault: messageOf(error) + (error instanceof Hw4Error ? ` ${error.nextStep}` : '') }),
    );
    process.send?.({ outcome, memory: process.memoryUsage.rss() } satisfies Reply<Result>);
  });
}

function workersThatFit(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / (WORKER_MEGABYTES * 2 ** 20))));
}

class Worker<Job, Result> {
  private child?: ChildProcess;

  constructor(private readonly options: PoolOptions) {}

  /** A death may be the doing of an earlier job or of the system, so a fresh process gets a second try. */
  async run(job: Job): Promise<Outcome<Result>> {
    const first = await this.attempt(job);
    const last = 'died' in first ? await this.attempt(job) : first;
    return 'died' in last ? { fault: `The worker process died twice (${last.died}).` } : last;
  }

  stop(): void {
    // The guard kills the worker when this pipe closes.
    this.child?.stdio[3]?.destroy();
    this.child = undefined;
  }

  private attempt(job: Job): Promise<Attempt<Result>> {
    const { worker, limitSeconds } = this.options;
    this.child ??= startWorker(worker);
    const child = this.child;
    return new Promise((resolve) => {
      const finish = (attempt: Attempt<Result>, keep: boolean = false): void => {
        clearTimeout(timer);
        child.off('message', onReply).off('exit', onExit).off('error', onError);
        if (!keep) this.stop();
        resolve(attempt);
      };
      const onReply = ({ outcome, memory }: Reply<Result>): void =>
        finish(outcome, 'result' in outcome && memory < WORKER_MEGABYTES * 2 ** 20);
      const onExit = (code: number | null, signal: string | null): void => finish({ died: signal ?? `status ${code}` });
      const onError = (error: Error): void => finish({ died: error.message });
      const late = { fault: `The work did not end within ${limitSeconds} s.`, timedOut: true };
      const timer = setTimeout(() => finish(late), limitSeconds * 1000);
      child.on('message', onReply).on('exit', onExit).on('error', onError);
      child.send?.(job as object);
    });
  }
}

function startWorker(name: string): ChildProcess {
  const node = [process.execPath, `--max-old-space-size=${WORKER_MEGABYTES}`, packagePath('dist', `${name}.js`)];
  const child = spawn('/bin/sh', ['-c', GUARD, 'sh', ...node], {
    detached: true,
    stdio: ['ignore', 'ignore', process.env.HW4_DEBUG ? 'inherit' : 'ignore', 'pipe', 'ipc'],
    serialization: 'advanced',
  });
  // Between jobs an error needs no answer: the next job finds the channel closed.
  return child.on('error', () => {});
}
