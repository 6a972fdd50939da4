// The copy of a workspace in which make runs. It stays between builds, so that only what changed is rebuilt.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Diagnostic } from '../../build/diagnostics.js';
import { affectedBy } from '../../build/includes.js';
import { type SourceTree, writeTree } from '../../course/tree.js';
import { digest, readIfPresent, removeFolder, writeFileAtomic } from '../../support/files.js';

interface State {
  version: number;
  /** Covers whatever make cannot see a change in. */
  setup: string;
  files: Record<string, string>;
  succeeded: boolean;
  addedLotterytest: boolean;
  /** Why lotterytest could not be added. */
  lotterytestErrors: Diagnostic[];
  /** The lines that were added or changed since the starting point, by file. */
  ownLines: [string, number[]][];
}

export type Result = Omit<State, 'version' | 'setup' | 'files'>;

const STATE_VERSION = 2;
const STATE_FILE = '.hw4-state.json';
const BUILD_SCRIPT = /(^|\/)[Mm]akefile|\.(mk|ld|pl)$/;

export class BuildCopy {
  private readonly files: Record<string, string>;
  private readonly setup: string;
  private readonly previous?: State;

  constructor(
    readonly folder: string,
    private readonly tree: SourceTree,
    tools: string,
  ) {
    this.files = Object.fromEntries(
      [...tree].map(([path, file]) => [path, digest(file.content, `${file.executable}`)]),
    );
    const scripts = Object.entries(this.files).filter(([path]) => BUILD_SCRIPT.test(path));
    this.setup = digest(folder, tools, ...scripts.flat());
    const state = this.readState();
    // After a removal, what was built from the file would linger and hide the loss.
    if (state?.setup === this.setup && Object.keys(state.files).every((path) => tree.has(path))) this.previous = state;
  }

  /** The last build's result, if it succeeded and nothing has changed since. */
  get current(): Result | undefined {
    return this.previous?.succeeded && this.editedPaths().length === 0 ? this.previous : undefined;
  }

  /** Until `finish`, the copy has no state, so the next build after an interrupted one starts afresh. */
  update(): void {
    if (this.previous) rmSync(join(this.folder, STATE_FILE));
    else removeFolder(this.folder);
    mkdirSync(this.folder, { recursive: true });
    const stale = affectedBy(this.tree, this.editedPaths());
    for (const path of stale) rmSync(join(this.folder, path), { force: true });
    writeTree(this.folder, new Map([...this.tree].filter(([path]) => stale.has(path))));
  }

  finish(result: Result): void {
    const state: State = { version: STATE_VERSION, setup: this.setup, files: this.files, ...result };
    writeFileAtomic(join(this.folder, STATE_FILE), JSON.stringify(state));
  }

  private editedPaths(): string[] {
    return Object.keys(this.files).filter((path) => this.files[path] !== this.previous?.files[path]);
  }

  private readState(): State | undefined {
    try {
      const state: State = JSON.parse(String(readIfPresent(join(this.folder, STATE_FILE))));
      return state.version === STATE_VERSION ? state : undefined;
    } catch {
      return undefined;
    }
  }
}
