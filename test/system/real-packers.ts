// Archives from the programs that students use.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../helpers/cli.js';
import { file, folderWith } from '../submission/student.js';

/** Debian 12 names the program 7zz, and later releases 7z. */
export const SEVEN_ZIP = '"$(command -v 7zz || command -v 7z)"';

/** Runs a shell command among `files`, or in a folder, and gives what it wrote into `$OUT`. */
export function packedBy(command, files) {
  const OUT = scratchFolder();
  const cwd = typeof files === 'string' ? files : folderWith(files);
  execFileSync('sh', ['-ec', command], { cwd, env: { ...process.env, OUT, LC_ALL: 'C.UTF-8' } });
  return readdirSync(OUT).map((path) => file(path, readFileSync(join(OUT, path))));
}

export const sevenZip = (files, ...flags) =>
  packedBy(`${SEVEN_ZIP} a ${flags.join(' ')} "$OUT/a.out" .`, files)[0].content;
export const tarOf = (folder, ...flags) => packedBy(`tar -c ${flags.join(' ')} -f "$OUT/a" .`, folder)[0].content;
