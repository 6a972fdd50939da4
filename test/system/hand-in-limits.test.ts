// Hostile archives against the command line, with no more memory than Gradescope gives.
import { execFileSync, spawnSync } from 'node:child_process';
import { linkSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package.js';
import { rar } from '../submission/packers.js';
import { file, folderWith, Student } from '../submission/student.js';
import { sevenZip, tarOf } from './real-packers.js';

const MB = 2 ** 20;
const CAP_KILOBYTES = 768 * 1024;

function zeros(megabytes) {
  const folder = folderWith([file('a.patch', '')]);
  truncateSync(join(folder, 'a.patch'), megabytes * MB);
  return folder;
}

/** Streams may follow one another, so 4 GB cost no more to make than 8 MB. */
const streams = (...command) => Buffer.concat(Array(512).fill(compressed(Buffer.alloc(8 * MB), ...command)));
const compressed = (input, program, ...flags) => execFileSync(program, ['-c', ...flags], { input });
const nested = (depth) => (depth === 0 ? Buffer.from('x') : sevenZip([file('in', nested(depth - 1))], '-t7z'));
const many = (count, content) => Array.from({ length: count }, (_, index) => file(`${index}`, content));

function hardLinks() {
  const folder = zeros(20);
  for (let index = 0; index < 200; index++) linkSync(join(folder, 'a.patch'), join(folder, `${index}.patch`));
  return tarOf(folder, '-z');
}

function bundleOf(makeTree) {
  const author = new Student();
  const git = (input, ...args) => String(execFileSync('git', args, { cwd: author.folder, input })).trim();
  author.git('init', '--quiet', '--template=');
  author.git('update-ref', 'HEAD', author.git('commit-tree', '-m', 'Work', makeTree(git)).trim());
  author.git('bundle', 'create', 'a.bundle', 'HEAD');
  return readFileSync(join(author.folder, 'a.bundle'));
}

/** `width` names for one file, in `depth` levels of folders that each have `width` names for the next. */
const treeOf = (content, width, depth) => (git) => {
  let entry = `100644 blob ${git(content, 'hash-object', '-w', '--stdin')}`;
  for (let level = 0; level < depth; level++) {
    entry = `040000 tree ${git(Array.from({ length: width }, (_, name) => `${entry}\t${name}\n`).join(''), 'mktree')}`;
  }
  return entry.slice(-40);
};

/** A repository with one commit, whose objects are each a file of their own. */
function repositoryWith(content) {
  const author = new Student().write('large', content);
  author.git('init', '--quiet', '--template=');
  return tarOf(join(author.commit('Work').folder, '.git'));
}

const TOO_LARGE = /unpacks to more than the limit of 64 MB/;

test.each([
  ['an xz bomb', () => streams('xz', '-0'), TOO_LARGE],
  ['a bzip2 bomb', () => streams('bzip2'), TOO_LARGE],
  ['a zstd bomb', () => streams('zstd'), TOO_LARGE],
  ['a 7z bomb', () => sevenZip(zeros(200), '-t7z', '-mx1'), TOO_LARGE],
  ['a Deflate64 bomb', () => sevenZip(zeros(70), '-tzip', '-mm=Deflate64', '-mx1'), TOO_LARGE],
  ['hard links to a large file', hardLinks, TOO_LARGE],
  ['an xz with a huge dictionary', () => compressed('x', 'xz', '--lzma2=preset=0,dict=300MiB'), /more memory/],
  ['a rar of too many files', () => rar(many(20_001, '')), /more entries than the limit/],
  ['7z archives in one another', () => nested(4), /inside 3 other archives/],
  ['many small xz files', () => tarOf(folderWith(many(17, compressed('x', 'xz', '-0')))), /limit of 16 archives/],
  ['a bundle with a huge file', () => bundleOf(treeOf(Buffer.alloc(40 * MB), 1, 1)), /limit of 32 MB/],
  ['a repository with a huge file', () => repositoryWith(Buffer.alloc(200 * MB)), /limit of 32 MB/],
  ['a bundle with one file many times', () => bundleOf(treeOf(Buffer.alloc(MB), 100, 1)), TOO_LARGE],
  ['a bundle of a billion files', () => bundleOf(treeOf('x', 10, 9)), /more entries than the limit/],
  ['rich text of endless lines', () => `{\\rtf1 @@ -${'{\\par}'.repeat(5_000_000)}}`, /There is no patch|truncated/],
  ['a context diff of endless hunks', () => '***************\n*** 1 ****\n'.repeat(1_000_000), /limit of 500000 lines/],
])('refuses %s', (_, content, summary) => {
  const upload = join(folderWith([file('upload', content())]), 'upload');
  const grade = [process.execPath, packagePath('bin', 'hw4.js'), 'grade', '--course', 'practice', '--json', upload];
  const run = spawnSync('sh', ['-c', `ulimit -d ${CAP_KILOBYTES} && exec "$@"`, 'sh', ...grade], { encoding: 'utf8' });
  expect({ status: run.status, stderr: run.stderr }).toMatchObject({ status: 1 });
  expect(JSON.parse(run.stdout).checks[0]).toMatchObject({ id: 'applies', summary: expect.stringMatching(summary) });
});
