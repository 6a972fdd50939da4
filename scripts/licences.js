// Gathers the licences of the packages whose files are in dist/.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const LICENCE_FILE = /licen[cs]e|^copying|^notice/i;
const RULE = '='.repeat(80);

/** `files` are paths from the project's root. Those outside node_modules are hw4's own, and are passed over. */
export function licencesOf(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const sections = [...folders].map(section).sort();
  return [`The files in this folder include these packages, each under its own licence.\n`, ...sections].join('\n');
}

function section(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => LICENCE_FILE.test(file))
    .sort()
    .map((file) => readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n').trim());
  if (texts.length === 0) throw new Error(`${folder} has no licence file, so it cannot be bundled.`);
  return `${RULE}\n${name} ${version}\n${RULE}\n\n${texts.join('\n\n')}\n`;
}
