// The folder that `hw4 class` writes to. A file there is replaced only if hw4 wrote it and nobody has edited it since.
import { accessSync, constants, existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writingTo } from '../../support/disk.js';
import { UsageError } from '../../support/errors.js';
import { digest, readIfPresent, writeFileAtomic } from '../../support/files.js';

export const RESULTS = 'results';

export class OutputFolder {
  constructor(readonly path: string) {}

  /** Stops before any grading if one of these files could not be written afterwards. */
  claim(files: string[]): void {
    for (const file of files) this.requireOurs(file);
    writingTo(`--out ${this.path} cannot be used`, () => {
      mkdirSync(join(this.path, RESULTS), { recursive: true });
      accessSync(this.path, constants.W_OK);
    });
  }

  write(file: string, content: string | Uint8Array): void {
    if (readIfPresent(join(this.path, file))?.equals(Buffer.from(content)) && this.isOurs(file)) return;
    this.replace(file, content, '');
  }

  /** Makes the file again only if `sources`, which must cover all that it is made from, has changed. */
  update(file: string, sources: string, make: () => string): void {
    const present = readIfPresent(join(this.path, file));
    if (present && readIfPresent(this.receipt(file, present))?.toString() === digest(sources)) return;
    this.replace(file, make(), digest(sources));
  }

  read(file: string): string | undefined {
    return readIfPresent(join(this.path, file))?.toString();
  }

  /** For a file that an earlier run wrote and that is no longer true. */
  withdraw(file: string): void {
    if (this.isOurs(file)) rmSync(join(this.path, file), { force: true });
  }

  /** Withdraws all else in a folder. Gives the files that stay because they are not hw4's to remove. */
  keepOnly(folder: string, files: Set<string>): string[] {
    const names = existsSync(join(this.path, folder)) ? readdirSync(join(this.path, folder)) : [];
    const others = names
      .filter((name) => !name.startsWith('.'))
      .map((name) => `${folder}/${name.normalize('NFC')}`)
      .filter((file) => !files.has(file));
    for (const file of others) this.withdraw(file);
    return others.filter((file) => existsSync(join(this.path, file)));
  }

  private replace(file: string, content: string | Uint8Array, receipt: string): void {
    this.requireOurs(file);
    // The receipt comes first, so that a kill between the two leaves no file of ours without one.
    writeFileAtomic(this.receipt(file, content), receipt);
    writeFileAtomic(join(this.path, file), content);
  }

  private requireOurs(file: string): void {
    if (this.isOurs(file)) return;
    throw new UsageError(
      `${join(this.path, file)} was not written by hw4, or has been edited since. hw4 will not overwrite it.`,
      'Move or rename it, or name another folder with --out. Finished grades are kept. Changes to grades belong in decisions.csv.',
    );
  }

  private isOurs(file: string): boolean {
    const path = join(this.path, file);
    const content = readIfPresent(path);
    return content ? existsSync(this.receipt(file, content)) && lstatSync(path).isFile() : !existsSync(path);
  }

  /** A receipt is a file that proves hw4 wrote this content. There is one for each, so shards that share the folder need no lock. */
  private receipt(file: string, content: string | Uint8Array): string {
    return join(this.path, RESULTS, 'written', digest(file, content).slice(0, 32));
  }
}
