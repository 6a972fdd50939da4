// tsc declares every file of src/. The package keeps only the declarations that the library's types lead to.
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const TYPES = join('dist', 'types');
const IMPORT = /(?:\bfrom |\bimport ?\(?)['"]([^'"]+)['"]/g;

const needed = new Set([join(TYPES, 'index.d.ts')]);
for (const file of needed) {
  const code = readFileSync(file, 'utf8').replace(/\/\*\*.*?\*\//gs, '');
  for (const [, target] of code.matchAll(IMPORT)) {
    if (target.startsWith('.')) needed.add(join(dirname(file), target.replace(/\.js$/, '.d.ts')));
    else if (!target.startsWith('node:')) throw new Error(`${file} needs the types of ${target}, which users lack.`);
  }
}

for (const name of readdirSync(TYPES, { recursive: true }).sort().reverse()) {
  const path = join(TYPES, name);
  const isUnused = statSync(path).isDirectory() ? readdirSync(path).length === 0 : !needed.has(path);
  if (isUnused) rmSync(path, { recursive: true });
}
