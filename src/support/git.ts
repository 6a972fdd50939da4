// git, with results that do not depend on the user's settings, hooks or language.
import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SimpleGit } from 'simple-git';
import { undoOnExit } from './cleanup.js';
import { MachineError, messageOf } from './errors.js';
import { type RunOptions, type RunResult, runProgram } from './process.js';
import { requireProgram } from './tools.js';

export interface GitOptions extends Omit<RunOptions, 'env'> {
  /** Added to the environment, as for GIT_AUTHOR_NAME or GIT_INDEX_FILE. */
  env?: Record<string, string>;
  /** Also reads the user's global settings: for their identity, credentials, proxy and line endings. */
  userSettings?: boolean;
}

// These hold even against a repository's own settings.
const OVERRIDES = [
  'core.hooksPath=/dev/null',
  'core.fsmonitor=false',
  'core.attributesFile=/dev/null',
  'core.excludesFile=/dev/null',
  'core.quotePath=false',
  'core.safecrlf=false',
  'color.ui=false',
  'i18n.commitEncoding=UTF-8',
  'commit.gpgSign=false',
  'tag.gpgSign=false',
  'gc.auto=0',
  'maintenance.auto=false',
  'protocol.ext.allow=never',
];
const NEXT_STEP = 'Put that right, or run `hw4 doctor`.';
const USER_VARIABLES = /^GIT_(CONFIG|AUTHOR_|COMMITTER_|SSH|SSL_|PROXY_|ASKPASS|HTTP_|ALLOW_PROTOCOL)/;

/** Gives git's stdout as text, without the last newline. A failure is a MachineError. */
export async function git(args: string[], options: GitOptions = {}): Promise<string> {
  return (await gitBytes(args, options)).toString().replace(/\n$/, '');
}

export async function gitBytes(args: string[], options: GitOptions = {}): Promise<Buffer> {
  const result = await tryGit(args, options);
  if (result.exitCode === 0) return result.stdout;
  throw new MachineError(`git ${args[0]} failed: ${result.stderr.trim()}`, NEXT_STEP);
}

/** For commands whose failure is an answer. */
export function tryGit(args: string[], options: GitOptions = {}): Promise<RunResult> {
  const env = { ...gitEnvironment(options.userSettings ?? false), ...options.env };
  return runProgram('git', withOverrides(args), { ...options, env });
}

/**
 * For the moment in which git changes a user's workspace: stopped halfway, it would leave a lock and half the files.
 * It runs outside hw4's process group, so it finishes even if hw4 is killed, and Ctrl-C takes effect after it.
 */
export async function tryGitToTheEnd(args: string[], cwd: string, env: GitOptions['env'] = {}): Promise<RunResult> {
  const stopHoldingSignals = undoOnExit(() => {});
  try {
    const options = { cwd, env: { ...gitEnvironment(true), ...env }, detached: true } as SpawnSyncOptions;
    const result = spawnSync(requireProgram('git'), withOverrides(args), options);
    // A signal is delivered between two turns of the event loop, and is lost if no one listens by then.
    await nextTurn();
    await nextTurn();
    return { exitCode: result.status ?? undefined, stdout: Buffer.from(result.stdout), stderr: String(result.stderr) };
  } finally {
    stopHoldingSignals();
  }
}

/** simple-git under the same settings, for short local work away from the grading path: it is slow to load. */
export async function withRepository<T>(folder: string, use: (repository: SimpleGit) => Promise<T>): Promise<T> {
  requireProgram('git');
  const { simpleGit } = await import('simple-git');
  const env = gitEnvironment(false);
  const interruption = new AbortController();
  const forget = undoOnExit(() => interruption.abort());
  try {
    const repository = simpleGit(folder, {
      config: OVERRIDES,
      allowConfig: OVERRIDES.map((setting) => setting.split('=')[0].toLowerCase()),
      allowEnvironment: Object.keys(env),
      abort: interruption.signal,
    });
    return await use(repository.env(env));
  } catch (error) {
    throw new MachineError(`git failed: ${messageOf(error).trim()}`, NEXT_STEP);
  } finally {
    forget();
  }
}

function withOverrides(args: string[]): string[] {
  return [...OVERRIDES.flatMap((setting) => ['-c', setting]), ...args];
}

function gitEnvironment(userSettings: boolean): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !name.startsWith('GIT_') || name === 'GIT_EXEC_PATH' || (userSettings && USER_VARIABLES.test(name)),
  );
  // git before 2.32 ignores GIT_CONFIG_GLOBAL, so the home folder is hidden too.
  const isolation = {
    GIT_CONFIG_GLOBAL: '/dev/null',
    GIT_CONFIG_NOSYSTEM: '1',
    HOME: '/dev/null',
    XDG_CONFIG_HOME: '',
  };
  return {
    ...Object.fromEntries(inherited),
    ...(userSettings ? {} : isolation),
    GIT_ATTR_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
    LC_ALL: 'C',
  };
}
