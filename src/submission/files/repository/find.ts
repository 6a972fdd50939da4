// A git repository that came with a hand-in. It is passed over unless the work may be in it alone, and is then turned
// into a git bundle. So git never opens the student's folder, and none of their settings, hooks or links has an effect.
import { CORE_FILES } from '../../homework.js';
import { HAND_IN_LIMITS } from '../../limits.js';
import type { ArchiveEntry } from '../archive/entry.js';
import { decodeText } from '../encoding.js';
import { baseName, folderOf, hasPatchName, isLeftover, isPartnerFile } from '../kinds.js';
import { asBundle, type GitData } from './as-bundle.js';

const BUNDLE_NAME = '.git.bundle';
const HISTORY_FOLDER = /(?:^|\/)\.(git|svn|hg)(?:\/(.*))?$/s;
/** The branches and the objects, and the folders on the way to them. */
const GIT_DATA = /^(HEAD|packed-refs|refs(\/.*)?|objects(\/pack(\/\w[^/]*\.pack)?|\/[0-9a-f]{2}(\/[0-9a-f]+)?)?)$/;
const OBJECT_FILE = /(?<=^|\/)objects\/(pack|[0-9a-f]{2})\/[^/]+$/;
const PAPER = /\.(txt|md|rtf|pdf|docx?)$|^readme$/i;
const LONGEST_SOURCE = 2 ** 20;

interface Repository {
  data: GitData;
  /** The files that are checked out. */
  tree: ArchiveEntry[];
}

/** Whether a path is in the folder of a version control system. Such files count to no limit. */
export function isHistory(path: string): boolean {
  return HISTORY_FOLDER.test(path);
}

/** Whether a path is in such a folder, and is never needed. A walk of the disk need not enter it. */
export function isUnusedHistory(path: string): boolean {
  const [, system, inside] = HISTORY_FOLDER.exec(path) ?? [];
  return system !== undefined && (system !== 'git' || (inside !== undefined && !GIT_DATA.test(inside)));
}

/** Takes out all of version control's files. A repository that may be the only place of the work becomes one bundle. */
export function withRepositoriesBundled(entries: ArchiveEntry[]): ArchiveEntry[] {
  const repositories = findRepositories(entries);
  const kept: ArchiveEntry[] = [];
  for (const entry of entries) {
    const { path, kind } = entry;
    const folders = repositories.size > 0 ? foldersAbove(path) : [];
    // Where only the inside of `.git` was packed, partner.txt may lie among git's files.
    const isOwn = !isHistory(path) && (isPartnerFile(path) || hasPatchName(path));
    const gitDir = isOwn ? undefined : folders.find((folder) => repositories.has(folder));
    if (gitDir !== undefined) {
      const inside = path.slice(gitDir.length);
      if (kind === 'file' && GIT_DATA.test(inside)) repositories.get(gitDir)?.data.set(inside, entry);
    } else if (!isHistory(path)) {
      kept.push(entry);
      const top = folders.find((folder) => repositories.has(`${folder}.git/`));
      if (top !== undefined && kind !== 'folder') repositories.get(`${top}.git/`)?.tree.push(entry);
    }
  }
  const needed = [...repositories].filter(([, { tree }]) => lacksWork(tree));
  return [...kept, ...needed.map(([gitDir, { data }]) => bundleEntry(gitDir, data))];
}

/** The folder that a bundle was made from, or nothing if the student made the bundle. */
export function repositoryOf(path: string): string | undefined {
  return baseName(path) === BUNDLE_NAME ? `${folderOf(path)}.git` : undefined;
}

/** Whether a file is a patch, or one of the sources that every solution changes, and speaks of tickets. */
export function showsWork(path: string, read: () => Uint8Array): boolean {
  if (!CORE_FILES.includes(baseName(path)) && !(hasPatchName(path) && !repositoryOf(path))) return false;
  return /ticket/i.test(decodeText(read().subarray(0, LONGEST_SOURCE), () => {}) ?? '');
}

/** By their folders, which need not be named `.git`: someone may have packed only what is inside it. */
function findRepositories(entries: ArchiveEntry[]): Map<string, Repository> {
  const heads = new Set(entries.filter(({ path }) => baseName(path) === 'HEAD').map(({ path }) => folderOf(path)));
  const gitDirs = entries.filter(({ path }) => OBJECT_FILE.test(path)).map(({ path }) => path.replace(OBJECT_FILE, ''));
  const found = gitDirs.filter((gitDir) => heads.has(gitDir) && !isUnusedHistory(`${gitDir}HEAD`));
  return new Map(found.map((gitDir) => [gitDir, { data: new Map(), tree: [] }]));
}

/** The nearest first, each with its final slash. */
function foldersAbove(path: string): string[] {
  const folders = [''];
  for (const part of path.split('/', HAND_IN_LIMITS.folderDepth + 2).slice(0, -1))
    folders.unshift(`${folders[0]}${part}/`);
  return folders;
}

/** True if no source is checked out, or if the sources that are checked out show no work. */
function lacksWork(tree: ArchiveEntry[]): boolean {
  const files = tree.filter(({ path }) => !isLeftover(path) && !PAPER.test(baseName(path)));
  if (files.length > 0 && !files.some(({ path }) => CORE_FILES.includes(baseName(path)))) return false;
  try {
    return !files.some(
      ({ path, kind, size, read }) => kind === 'file' && size <= LONGEST_SOURCE && showsWork(path, read),
    );
  } catch {
    // The file's own fault is reported when the hand-in is read.
    return false;
  }
}

function bundleEntry(gitDir: string, data: GitData): ArchiveEntry {
  return {
    path: gitDir.replace(/(?<=^|\/)\.git\/$/, '') + BUNDLE_NAME,
    kind: 'file',
    size: [...data.values()].reduce((sum, { size }) => sum + size, 0),
    read: () => asBundle(data),
  };
}
