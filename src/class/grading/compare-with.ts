// `--compare-with`: earlier terms and public solutions. They are read as hand-ins are, and never built or graded.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Course } from '../../course/open.js';
import { applyHandIn } from '../../submission/apply.js';
import { isArchive } from '../../submission/files/archive/open.js';
import { folderOf } from '../../submission/files/kinds.js';
import { readHandIn } from '../../submission/files/read.js';
import { CORE_FILES } from '../../submission/homework.js';
import type { HandedFile } from '../../submission/submission.js';
import { SubmissionError, UsageError } from '../../support/errors.js';
import { attemptsOf } from '../download/attempts.js';
import { readStudents } from '../download/students.js';
import { type Entry, handedFiles, listDownload } from '../platforms/entries.js';
import type { Author } from '../similarity/leads.js';
import { passagesOf } from '../similarity/passages.js';
import { RESULTS } from '../store/output-folder.js';
import { loadResult } from '../store/results.js';

type Found = Pick<Author, 'name' | 'passages'>;

const WHAT_TO_GIVE =
  "Name a solution, a folder with one for each author, a platform's download, or the --out folder of an earlier class.";
const STORED_RESULT = /\.hw4\.json$/;

export async function readOutsideWorks(course: Course, paths: string[]): Promise<Author[]> {
  const authors: Author[] = [];
  for (const path of new Set(paths)) {
    if (!existsSync(path))
      throw new UsageError(`--compare-with ${path}: there is no such file or folder.`, WHAT_TO_GIVE);
    const stored = storedWorks(path);
    const found = (stored.length > 0 ? stored : await handedWorks(course, path)).filter(
      ({ passages }) => passages.length > 0,
    );
    if (found.length === 0)
      throw new UsageError(`--compare-with ${path}: there is no code in it to compare.`, WHAT_TO_GIVE);
    const title = basename(resolve(path));
    authors.push(
      ...found.map(({ name, passages }) => ({ name: name ? `${title}/${name}` : title, passages, outside: true })),
    );
  }
  return authors;
}

function storedWorks(path: string): Found[] {
  const results = join(path, RESULTS);
  if (!existsSync(results) || !statSync(results).isDirectory()) return [];
  const names = readdirSync(results).filter((file) => STORED_RESULT.test(file));
  return names.sort().map((file) => {
    const name = file.replace(STORED_RESULT, '');
    return { name, passages: loadResult(path, name)?.passages ?? [] };
  });
}

async function handedWorks(course: Course, path: string): Promise<Found[]> {
  const read = async (name: string, files: HandedFile[]): Promise<Found> => ({
    name,
    passages: passagesOf(course.files, await applyHandIn(course, files)),
  });
  if (!statSync(path).isDirectory()) {
    const files = await readHandIn([path]);
    if (!files[0].refused && !isArchive(files[0].content)) return [await read('', files)];
  }
  const entries = listDownload(path);
  const files = entries.filter(({ kind }) => kind !== 'folder');
  const students = isOneSolution(files) ? [] : readStudents(entries).students;
  if (students.length === 0)
    return [await read('', unlessDamaged(files.map((entry) => ({ name: entry.path, entry }))))];
  const found: Found[] = [];
  for (const { name, uploads } of students) {
    const attempts = await attemptsOf(uploads, course.files);
    found.push(await read(name, unlessDamaged(attempts[attempts.length - 1].files)));
  }
  return found;
}

/** Its top folder holds the kernel's sources, or patches under the names that git gives. */
function isOneSolution(files: Entry[]): boolean {
  const depth = ({ path }: Entry): number => path.split('/').length;
  const top = folderOf(files.toSorted((a, b) => depth(a) - depth(b))[0]?.path ?? '');
  if (!files.every(({ path }) => path.startsWith(top))) return false;
  const names = files.map(({ path }) => path.slice(top.length));
  return names.some((name) => CORE_FILES.includes(name) || /^0\d{3}-[^/]*\.patch$/.test(name));
}

/** One damaged member of an old download is no reason to stop. */
function unlessDamaged(files: Parameters<typeof handedFiles>[0]): HandedFile[] {
  try {
    return handedFiles(files);
  } catch (error) {
    if (error instanceof SubmissionError) return [];
    throw error;
  }
}
