// A course that ships with hw4 as plain files. npm drops .gitignore and run bits, so neither is relied on.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type CourseDescription, START_TAG } from '../descriptions.js';
import { fileOf, type SourceFile, type SourceTree } from '../tree.js';

export function readBundledCourse(bundled: NonNullable<CourseDescription['bundled']>): SourceTree {
  const { folders, without = [], borrowed } = bundled;
  const read = (folder: string, prefix: string): [string, SourceFile][] =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry): [string, SourceFile][] => {
      const { name } = entry;
      if (entry.isDirectory()) return read(join(folder, name), `${prefix}${name}/`);
      if (!entry.isFile() || name === '.DS_Store' || without.includes(prefix + name)) return [];
      return [[prefix + (name === 'gitignore' ? '.gitignore' : name), fileAt(folder, name)]];
    });
  const loans = borrowed?.paths.map((path) => [path, fileAt(borrowed.from, basename(path))] as const) ?? [];
  return new Map([...loans, ...folders.flatMap((folder) => read(folder, ''))]);
}

function fileAt(folder: string, name: string): SourceFile {
  return fileOf(readFileSync(join(folder, name), 'latin1'));
}

/** Input for `git fast-import`. The author and the date are fixed, so the commit is the same on every machine. */
export function importStream(files: SourceTree, subject: string): Buffer {
  const data = (content: Uint8Array): Uint8Array[] => [Buffer.from(`data ${content.length}\n`), content];
  return Buffer.concat([
    Buffer.from(`commit refs/tags/${START_TAG}\ncommitter hw4 <hw4@localhost> 1700000000 +0000\n`),
    ...data(Buffer.from(`${subject}\n`)),
    ...[...files].flatMap(([path, file]) => [
      Buffer.from(`\nM ${file.executable ? '100755' : '100644'} inline ${path}\n`),
      ...data(file.content),
    ]),
  ]);
}
