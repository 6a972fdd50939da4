// Runs the CommonJS chunks of dist/ as `require` would, but through the code cache, which `require` cannot use on Node 20.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { CodeCache } from './code-cache.js';

type Require = (name: string) => unknown;

export class ChunkLoader {
  private readonly loaded = new Map<string, object>();

  constructor(
    private readonly folder: string,
    private readonly cache: CodeCache,
    private readonly requireBuiltIn: Require,
  ) {}

  /** Gives the chunk's exports. */
  load(name: string): object {
    const known = this.loaded.get(name);
    if (known) return known;
    const path = join(this.folder, name);
    const script = this.cache.compile(path, readFileSync(path));
    const exports = {};
    const require: Require = (other) =>
      other.startsWith('./') ? this.load(other.slice(2)) : this.requireBuiltIn(other);
    script.runInThisContext().call(exports, require, path);
    this.loaded.set(name, exports);
    return exports;
  }
}
