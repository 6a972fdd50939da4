// `git format-patch -1` writes only the last commit, and numbers it 1. Such a patch may apply exactly, and the work
// then fails for a reason that is not in it. The missing commit shows only by what the patches take for granted.
import { createHash } from 'node:crypto';
import { changedPaths, type SourceTree, textOf } from '../../course/tree.js';
import { baseName } from '../files/kinds.js';
import { CORE_FILES, coversAll, HOMEWORK_FILES } from '../homework.js';
import type { CommitDetails } from '../patch/patch.js';
import type { AppliedSeries, Step } from './apply/apply-series.js';
import { type Base, blobId } from './history.js';

const TICKET_FIELD = /(?:->|\w\.|\]\.)(\w{0,40}ticket\w{0,40})\b(?!\.\w|\()/gi;
const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]{0,4000}?\*\/|"[^"\n]*"/g;
const STRUCT_BODY = /\bstruct\b[^;{}()]{0,80}\{[^}]{0,4000}/g;
const LONGEST_READ = 200_000;

/** Why an earlier commit seems to be missing from a series that applies, if it does. */
export async function signOfEarlierCommit({ steps, tree }: AppliedSeries, base: Base): Promise<string | undefined> {
  const changed = changedPaths(base.tree, tree);
  if (steps.length === 0 || coversAll(HOMEWORK_FILES, changed, base.tree)) return undefined;
  const sign =
    undeclaredField(tree, changed) ?? (await unknownVersion(steps[0], base)) ?? untouchedCore(steps[0], changed);
  return sign && !isFirstCommit(steps[0], base) ? sign : undefined;
}

function undeclaredField(tree: SourceTree, changed: string[]): string | undefined {
  if (changed.some((path) => baseName(path) === 'proc.h')) return undefined;
  const codeOf = (path: string): string => textOf(tree.get(path)).slice(0, LONGEST_READ).replace(COMMENT_OR_STRING, '');
  const code = changed
    .filter((path) => /\.[ch]$/.test(path))
    .map(codeOf)
    .join('\n');
  const declared = new Set(code.match(STRUCT_BODY)?.join(' ').match(/\w+/g));
  const field = [...code.matchAll(TICKET_FIELD)].map(([, name]) => name).find((name) => !declared.has(name));
  return field && `the patches use the field \`${field}\`, but none of them adds it to proc.h`;
}

async function unknownVersion({ patch, exact }: Step, { tree, history }: Base): Promise<string | undefined> {
  for (const { from, before } of exact ? [] : patch.changes) {
    if (!from || !before || blobId(tree.get(from)).startsWith(before) || (await history.find(from, before))) continue;
    return `${patch.name} starts from a version of ${from} that the course never had`;
  }
  return undefined;
}

function untouchedCore({ patch }: Step, changed: string[]): string | undefined {
  const isUntouched = !changed.some((path) => CORE_FILES.includes(baseName(path)));
  return isUntouched && patch.commit.id ? `no patch changes ${CORE_FILES.join(' or ')}` : undefined;
}

/**
 * Proof that nothing came before: the patch's commit id is that of this change on the starting point. A patch does not
 * say who committed it and when, so the proof fails for a commit that was amended or rebased.
 */
function isFirstCommit({ patch, files }: Step, { tree, history }: Base): boolean {
  const { id, subject, body } = patch.commit;
  if (!id) return false;
  const after = new Map(tree);
  for (const [path, file] of files) {
    if (file) after.set(path, file);
    else after.delete(path);
  }
  const signature = signatureOf(patch.commit);
  const headers = `tree ${treeId(after).toString('hex')}\nparent ${history.commit}\nauthor ${signature}\ncommitter ${signature}`;
  const message = [subject, body.replace(/\s*^---$/m, '')].filter(Boolean).join('\n\n');
  return objectId('commit', Buffer.from(`${headers}\n\n${message}\n`)).toString('hex') === id;
}

function signatureOf({ author = '', date = '' }: CommitDetails): string {
  return `${author.replace(/^"(.*)" </, '$1 <')} ${Date.parse(date) / 1000} ${date.slice(-5)}`;
}

/** Git sorts a folder as if its name ended in a slash, which is also the order of the whole paths. */
function treeId(tree: SourceTree, folder: string = ''): Buffer {
  const paths = [...tree.keys()].filter((path) => path.startsWith(folder)).sort();
  const names = new Set(paths.map((path) => path.slice(folder.length).split('/')[0]));
  const entries = [...names].flatMap((name) => {
    const file = tree.get(folder + name);
    const mode = file ? (file.executable ? '100755' : '100644') : '40000';
    return [
      Buffer.from(`${mode} ${name}\0`),
      file ? Buffer.from(blobId(file), 'hex') : treeId(tree, `${folder}${name}/`),
    ];
  });
  return objectId('tree', Buffer.concat(entries));
}

function objectId(type: string, content: Buffer): Buffer {
  return createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest();
}
