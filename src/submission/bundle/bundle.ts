// Turns a git bundle, or a repository that was read as one, into the diff of its work. Git reads the pack in a scratch repository, and checks nothing out.
import { join } from 'node:path';
import { WORK_BRANCH } from '../../course/descriptions.js';
import { SubmissionError } from '../../support/errors.js';
import { withTempFolder } from '../../support/files.js';
import { git, tryGit } from '../../support/git.js';
import { damaged, tooLarge, tooManyEntries } from '../files/archive/entry.js';
import { bufferOf, byteString, readable } from '../files/encoding.js';
import { baseName, folderOf, isGitBundle, isPartnerFile } from '../files/kinds.js';
import { repositoryOf, showsWork } from '../files/repository/find.js';
import { TOPIC } from '../homework.js';
import { HAND_IN_LIMITS, LimitError } from '../limits.js';
import { type Notes, oneLine } from '../notes.js';
import { WRITE_AGAIN } from '../patch/patch.js';
import type { History } from '../series/history.js';
import { CODE_FILE } from '../sources/folders.js';
import type { HandedFile } from '../submission.js';
import { checkPack } from './pack.js';

const { files: maxFiles, totalBytes, unpackerSeconds, bundles } = HAND_IN_LIMITS;
const MOST_BRANCHES = 8;
const MAIL_HEADERS = 'From: %an <%ae>%nDate: %cD%nSubject: %s%n';
const LONGEST_HEADER = 2 ** 20;
/** The branch that was checked out, then the handout's, then any other. */
const PREFERRED_REFS = ['HEAD', `refs/heads/${WORK_BRANCH}`];

interface Tip {
  id: string;
  ref: string;
}

interface Branch extends Tip {
  /** Those of a mail, for its last commit. */
  headers: Buffer;
  diff: Buffer;
  onTopic: boolean;
}

/** Runs git, and gives its output, or nothing if it fails. */
type Ask = (args: string[], input?: Uint8Array) => Promise<Buffer | undefined>;

/** A bundle beside the patches that the handout asks for is a second copy of the work, and is left unread. */
export async function withBundlesRead(handed: HandedFile[], history: History, notes: Notes): Promise<HandedFile[]> {
  const hasSeries = handed.some(({ path }) => /(^|\/)\d{4}-[^/]*\.patch$/.test(path));
  const isRepository = ({ path }: HandedFile): boolean => repositoryOf(path) !== undefined;
  const hasWork =
    hasSeries || (handed.some(isRepository) && handed.some(({ path, content }) => showsWork(path, () => content)));
  const files = hasWork ? handed.filter((file) => !isRepository(file)) : handed;
  if (hasSeries) return files;
  if (files.filter(isGitBundle).length > bundles) {
    throw new LimitError(`The hand-in holds more than the limit of ${bundles} git bundles or repositories.`);
  }
  let read = files;
  for (const file of files.filter(isGitBundle)) {
    const top = folderOf(file.path);
    const isCheckedOut = ({ path }: HandedFile): boolean =>
      isRepository(file) && path.startsWith(top) && !isPartnerFile(path) && !repositoryOf(path);
    const hasTree = files.some((other) => isCheckedOut(other) && CODE_FILE.test(baseName(other.path)));
    const diff = await (hasTree ? workBehindTree : diffOfBundle)(file, history, notes);
    // The diff takes the place of the files that are checked out, which show no work.
    read = read.flatMap((other) => (other === file ? (diff ?? []) : diff && isCheckedOut(other) ? [] : other));
  }
  return read;
}

/** The work on a branch of a repository whose own files show none. Without any, those files are the hand-in. */
async function workBehindTree(file: HandedFile, history: History, notes: Notes): Promise<HandedFile | undefined> {
  const name = repositoryOf(file.path) ?? file.path;
  try {
    const branches = await readBranches(name, file, history);
    const chosen = branches.find(({ onTopic }) => onTopic);
    if (!chosen) return undefined;
    notes.add('not-checked-out', `${name} (${chosen.ref})`);
    return diffFile(file, chosen, branches, notes);
  } catch (error) {
    if (!(error instanceof SubmissionError)) throw error;
    notes.add('unread-files', error.message.replace(/\.$/, ''));
    return undefined;
  }
}

async function diffOfBundle(file: HandedFile, history: History, notes: Notes): Promise<HandedFile> {
  const repository = repositoryOf(file.path);
  const name = repository ?? file.path;
  const branches = await readBranches(name, file, history);
  // A clone has the course's other branches too, and those are no work.
  const mayBeWork = ({ diff, ref }: Branch): boolean =>
    diff.length > 0 && (!repository || PREFERRED_REFS.includes(ref));
  const chosen = branches.find(({ onTopic }) => onTopic) ?? branches.find(mayBeWork);
  if (!chosen) {
    const problem = `${oneLine(name)} is a git ${repository ? 'repository' : 'bundle'} with only the course's own commits.`;
    throw new SubmissionError(problem, `Commit your work first. ${WRITE_AGAIN}`);
  }
  const repositoryNote = chosen.ref === 'HEAD' ? 'git-repository' : 'not-checked-out';
  notes.add(repository ? repositoryNote : 'git-bundle', `${name} (${chosen.ref})`);
  return diffFile(file, chosen, branches, notes);
}

function diffFile(bundle: HandedFile, chosen: Branch, branches: Branch[], notes: Notes): HandedFile {
  for (const { ref, diff, onTopic } of branches)
    if (onTopic && !diff.equals(chosen.diff)) notes.add('other-branches', ref);
  return { ...bundle, content: Buffer.concat([chosen.headers, chosen.diff]) };
}

/** In the order of preference. */
async function readBranches(name: string, file: HandedFile, history: History): Promise<Branch[]> {
  const { tips, prerequisites, pack } = readHeader(name, file);
  checkPack(name, pack);
  return withTempFolder(async (scratch) => {
    const ask = await scratchRepository(name, scratch, history);
    for (const id of prerequisites) {
      if (await ask(['cat-file', '-e', id])) continue;
      const problem = `${oneLine(name)} is a git bundle that starts from commit ${id.slice(0, 7)}, which the course does not have: an earlier commit is missing, or it was made on another starting point.`;
      throw new SubmissionError(problem, WRITE_AGAIN);
    }
    if (!(await ask(['index-pack', '--stdin', '--fix-thin', '--threads=1'], pack))) {
      throw damaged(name, 'git cannot read it');
    }
    const branches: Branch[] = [];
    for (const tip of tips) {
      const diff = await diffOf(name, tip, history.commit, ask);
      const headers = (await ask(['log', '--no-walk', `--format=${MAIL_HEADERS}`, tip.id])) ?? Buffer.alloc(0);
      branches.push({ ...tip, headers, diff, onTopic: TOPIC.test(byteString(diff).replace(/^[^+].*/gm, '')) });
    }
    return branches;
  });
}

function readHeader(
  name: string,
  { path, content }: HandedFile,
): { tips: Tip[]; prerequisites: string[]; pack: Buffer } {
  const end = bufferOf(content).subarray(0, LONGEST_HEADER).indexOf('\n\n');
  const header = byteString(content.subarray(0, Math.max(0, end)));
  if (/^[0-9a-f]{64} /m.test(header)) {
    throw new SubmissionError(`${oneLine(name)} has SHA-256 commit ids, so it is no clone of the course.`, WRITE_AGAIN);
  }
  const rank = ({ ref }: Tip): number =>
    PREFERRED_REFS.includes(ref) ? PREFERRED_REFS.indexOf(ref) : ref.startsWith('refs/heads/') ? 2 : 3;
  const all = [...header.matchAll(/^([0-9a-f]{40}) (\S+)$/gm)]
    .map(([, id, ref]) => ({ id, ref: readable(ref) }))
    .sort((a, b) => rank(a) - rank(b));
  if (all.length === 0 && repositoryOf(path)) {
    throw new SubmissionError(
      `${oneLine(name)} is a git repository with no commit.`,
      `Commit your work first. ${WRITE_AGAIN}`,
    );
  }
  if (all.length === 0) throw damaged(name, 'it names no branch');
  // A bundle's tags, stashes and remote branches count only where there is nothing else.
  const own = rank(all[0]) < 3 && !repositoryOf(path) ? all.filter((tip) => rank(tip) < 3) : all;
  const tips = own.slice(0, MOST_BRANCHES).filter(({ id }, index) => own.findIndex((tip) => tip.id === id) === index);
  const prerequisites = [...header.matchAll(/^-([0-9a-f]{40})/gm)].slice(0, MOST_BRANCHES).map(([, id]) => id);
  return { tips, prerequisites, pack: bufferOf(content).subarray(end + 2) };
}

async function scratchRepository(name: string, folder: string, history: History): Promise<Ask> {
  await git(['init', '--quiet', '--bare', '--template=', folder]);
  const env = { GIT_DIR: folder, GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(history.gitDir, 'objects')) };
  return async (args, input) => {
    // A listing is cut short early, since trees that hold one another can stand for any number of files.
    const maxOutputBytes = args[0] === 'ls-tree' ? 2 ** 21 : totalBytes;
    const result = await tryGit(args, { cwd: folder, env, input, timeoutSeconds: unpackerSeconds, maxOutputBytes });
    if (result.stopped === 'time') {
      throw new LimitError(`${oneLine(name)} takes longer to read than the limit of ${unpackerSeconds} seconds.`);
    }
    if (result.stopped) throw args[0] === 'ls-tree' ? tooManyEntries(name, maxFiles) : tooLarge(name, totalBytes);
    return result.exitCode === 0 ? result.stdout : undefined;
  };
}

/** From where the branch left the course. One that shares no history with the course is compared with it whole. */
async function diffOf(name: string, { id, ref }: Tip, start: string, ask: Ask): Promise<Buffer> {
  const listing = String((await ask(['ls-tree', '-r', '-t', '-l', id])) ?? '');
  const sizes = [...listing.matchAll(/^\d+ blob \w+ +(\d+)/gm)].map(([, size]) => Number(size));
  if (sizes.length > maxFiles) throw tooManyEntries(name, maxFiles);
  if (sizes.reduce((sum, size) => sum + size, 0) > totalBytes) throw tooLarge(name, totalBytes);
  const base = String((await ask(['merge-base', start, id])) ?? start).trim();
  const diff = listing && (await ask(['diff-tree', '-r', '-p', '--no-renames', base, id]));
  if (!diff) {
    const problem = `${oneLine(name)} lacks some of the files of ${oneLine(ref)}, as a partial clone or an incomplete copy does.`;
    throw new SubmissionError(problem, WRITE_AGAIN);
  }
  return diff;
}
