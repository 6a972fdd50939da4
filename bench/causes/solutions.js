// Reads the correct solutions. Each is one file of C in sections, and a section's first line says where it goes:
//
//   //@ FILE after TEXT              below the one line that starts with TEXT, indentation aside; `before` likewise
//   //@ FILE replace TEXT            in place of that line
//   //@ FILE replace TEXT ... END    in place of the lines from there to the next that is exactly END
//   //@ FILE new                     a new file
//   //@ NAME                         one of the course's `places`
//
// A course's wiring.c has the same form, and is added to each of its solutions.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createTwoFilesPatch } from 'diff';
import { COURSES } from './courses.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const WIRING = 'wiring.c';

/** Each solution's `files` maps a path to its lines, as `{ text, own }`. Slips are made only in its own lines. */
export function readSolutions(folder) {
  return Object.entries(COURSES).flatMap(([courseName, description]) => {
    const course = { name: courseName, ...description };
    const home = join(HERE, folder, course.name);
    const names = existsSync(home) ? readdirSync(home).filter((name) => name !== WIRING) : [];
    return names.sort().map((name) => {
      const files = {};
      addSections(files, course, join(HERE, 'solutions', course.name, WIRING), false);
      addSections(files, course, join(home, name), true);
      return { name: name.replace(/\.c$/, ''), course, files };
    });
  });
}

/** The solution as a hand-in, with a slip if one is given. */
export function patchOf({ course, files }, slip) {
  const diffs = Object.entries(files).map(([file, lines]) => {
    const texts = lines.map(({ text }) => text);
    const after = `${(file === slip?.file ? slip.edit(texts) : texts).join('\n')}\n`;
    const before = startingText(course, file);
    const [oldName, mode] = before ? [`a/${file}`, ''] : ['/dev/null', 'new file mode 100644\n'];
    const diff = createTwoFilesPatch(oldName, `b/${file}`, before, after, undefined, undefined, { context: 3 });
    return before === after ? '' : `diff --git a/${file} b/${file}\n${mode}${diff.slice(diff.indexOf('--- '))}`;
  });
  return diffs.join('');
}

function addSections(files, course, path, own) {
  for (const section of readFileSync(path, 'utf8')
    .split(/^\/\/@ /m)
    .slice(1)) {
    const [heading, ...texts] = linesOf(section);
    const place = /^(\S+) (after|before|replace|new) ?(.*?)(?: \.\.\. (.*))?$/.exec(course.places[heading] ?? heading);
    if (!place) throw new Error(`${path}: "${heading}" is no place of the course ${course.name}`);
    const [, file, how, start, end] = place;
    const added = (how === 'before' ? [...texts, ''] : texts).map((text) => ({ text, own }));
    if (how === 'new') {
      files[file] = added;
      continue;
    }
    files[file] ??= linesOf(startingText(course, file)).map((text) => ({ text, own: false }));
    const lines = files[file];
    const matches = [...lines.keys()].filter((at) => !lines[at].own && lines[at].text.trimStart().startsWith(start));
    if (matches.length !== 1) throw new Error(`${path}: ${matches.length} lines of ${file} start with "${start}"`);
    const [first] = matches;
    const last = end ? lines.findIndex(({ text }, at) => at > first && text === end) : first;
    if (last < 0) throw new Error(`${path}: ${file} has no line "${end}" below "${start}"`);
    lines.splice(how === 'after' ? first + 1 : first, how === 'replace' ? last - first + 1 : 0, ...added);
  }
}

function startingText(course, file) {
  const path = join(HERE, '..', '..', course.start, file);
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

function linesOf(text) {
  return text.replace(/\n$/, '').split('\n');
}
