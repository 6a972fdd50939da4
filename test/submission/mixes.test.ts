// The solution in random mixes of form, damage, names, layout and packing. The same tree is the same grade.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { openCourse } from '../../src/course/open.js';
import { writeTree } from '../../src/course/tree.js';
import { applyHandIn } from '../../src/submission/apply.js';
import { isFlagged } from '../../src/submission/notes.js';
import { asRichText, compressed, rar, sevenZip, tarOf } from './packers.js';
import { changedFiles, practice, solved } from './solution.js';
import { contentsOf, file, folderWith, rewrite, Student } from './student.js';

const student = new Student();
writeTree(student.folder, practice.files);
student.git('init', '--quiet', '--template=');
student.commit('Start').git('tag', 'hw4.unmodified');
const course = await openCourse({ course: 'practice', repo: student.folder });
for (const part of [/\.h$/, /^proc\.c$/, /./]) {
  for (const { path, content } of changedFiles) if (part.test(path)) student.write(path, content);
  student.commit(`Add tickets to ${part.source.replace(/\W/g, '')}`);
}
const bundle = join(folderWith([]), 'work.bundle');
student.git('bundle', 'create', bundle, 'hw4.unmodified..HEAD');
const output = (name, ...args) => [file(name, student.git(...args))];

const PATCHES = {
  series: student.patches(),
  'series from 0': student.patches('--start-number=0', 'hw4.unmodified'),
  'series with a cover letter': student.patches('--cover-letter', 'hw4.unmodified'),
  mailbox: output('all.patch', 'format-patch', '--stdout', 'hw4.unmodified'),
  log: output('log.txt', 'log', '-p', 'hw4.unmodified..'),
  diff: output('work.diff', 'diff', 'hw4.unmodified'),
  'diff in colour': output('work.diff', 'diff', '--color=always', 'hw4.unmodified'),
  'backward diff': output('work.diff', 'diff', '-R', 'hw4.unmodified'),
};
const FORMS = {
  ...PATCHES,
  'changed files': changedFiles,
  'whole folder': Object.entries(solved).map((entry) => file(...entry)),
  bundle: [file('work.bundle', readFileSync(bundle))],
};
const SAVED = {
  'as it is': (text) => text,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'with a mark': (text) => `\xef\xbb\xbf${text}`,
  'UTF-16': (text) =>
    Buffer.from(`\ufeff${Buffer.from(text, 'latin1').toString().replaceAll('\n', '\r\n')}`, 'utf16le'),
  RTF: asRichText,
};
const EDITED = {
  not: (text) => text,
  trimmed: (text) => text.replace(/ +$/gm, ''),
  'blank context deleted': (text) => text.replace(/^ \n/gm, ''),
};
const NAMED = {
  plainly: (path) => path,
  'by a browser': (path) => path.replace(/\.|$/, ' (1)$&'),
  'by Canvas': (path) => `studenta_LATE_12_345_${path}`,
  'as text': (path) => `${path}.txt`,
};
const PACKED = {
  zip: (files) => zipSync(Object.fromEntries(files.map(({ path, content }) => [path, content]))),
  'tar.gz': (files) => tarOf(folderWith(files), { gzip: true }),
  'tar.xz': (files) => compressed(tarOf(folderWith(files)), 'xz'),
  '7z': (files) => sevenZip(files, '-t7z', '-mx1'),
  rar,
};
const CLUTTER = [
  file('report.pdf', '%PDF-1.4\nstream\n\0'),
  file('.DS_Store', '\0\0\0\x01Bud1'),
  file('partner.txt', 'Student A'),
];
const HARM = {
  none: (files) => files,
  'a file lost': (files, at) => files.toSpliced(at % files.length, 1),
  'a file cut': (files, at) =>
    files.map(({ path, content }, index) =>
      file(path, index === at % files.length ? content.subarray(0, (content.length * (at % 97)) / 97) : content),
    ),
};

const oneOf = (table) => fc.noBias(fc.constantFrom(...Object.keys(table)));
const mixes = fc.record({
  form: oneOf(FORMS),
  edited: oneOf(EDITED),
  saved: oneOf(SAVED),
  named: oneOf(NAMED),
  harm: fc.constantFrom('none', 'none', ...Object.keys(HARM)),
  at: fc.noBias(fc.nat(9999)),
  folder: fc.constantFrom('', 'hw4/', 'my work/devoir à rendre/'),
  clutter: fc.subarray(CLUTTER),
  packed: fc.array(fc.noBias(fc.constantFrom('zip', 'zip', 'zip', 'tar.gz', ...Object.keys(PACKED))), { maxLength: 2 }),
});

function handIn({ form, edited, saved, named, harm, at, folder, clutter, packed }) {
  let files = FORMS[form];
  if (form in PATCHES) files = rewrite(files, EDITED[edited]);
  if (form !== 'bundle') files = rewrite(files, SAVED[saved]);
  if (form !== 'whole folder') files = files.map(({ path, content }) => file(NAMED[named](path), content));
  files = [...HARM[harm](files, at), ...clutter].map(({ path, content }) => file(folder + path, content));
  return packed.reduce((inner, kind) => (inner.length > 0 ? [file(`hw4.${kind}`, PACKED[kind](inner))] : []), files);
}

/** These can lose a part and still be well formed, so nothing can tell that they are not all of the work. */
const SAYS_NOTHING_OF_ITS_LENGTH = /changed files|whole folder|diff|log|from 0/;

test('a mix gives the solution, and a harmed one gives no other tree unflagged', async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(mixes, async (mix) => {
    const harm = SAYS_NOTHING_OF_ITS_LENGTH.test(mix.form) ? 'none' : mix.harm;
    const { applies, tree, notes, summary } = await applyHandIn(course, handIn({ ...mix, harm }));
    outcomes.add(applies);
    if (harm === 'none') expect(summary).toBeUndefined();
    if (!applies) expect(summary).toMatch(/truncated|missing part|There is no patch|the patch is empty/);
    else if (harm === 'none' || !notes.some(isFlagged)) expect(contentsOf(tree)).toEqual(solved);
  });
  const runs = { seed: Number(process.env.FUZZ_SEED ?? 14), numRuns: Number(process.env.FUZZ_RUNS ?? 40) };
  await fc.assert(property, { ...runs, endOnFailure: true });
  expect(outcomes).toEqual(new Set([true, false]));
});
