// What a student handed in, kept for people: as files to open or replay, and as text for their page.
import { existsSync, mkdirSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ShownFile } from '../../report/html/handed-in.js';
import { decodeText, readable } from '../../submission/files/encoding.js';
import { foreignFormat, isPartnerFile } from '../../submission/files/kinds.js';
import { readHandIn } from '../../submission/files/read.js';
import { unpack } from '../../submission/files/unpack.js';
import { Notes } from '../../submission/notes.js';
import type { HandedFile } from '../../submission/submission.js';
import { digest, errorCode, withTempFolder } from '../../support/files.js';
import { RESULTS } from './output-folder.js';

const MOST_FILES_SHOWN = 40;
const MOST_BYTES_OF_A_FILE = 32 * 1024;
const MOST_BYTES_SHOWN = 128 * 1024;
const LONGEST_NAME = 200;

/** Covers the work alone: not the files' names, which platforms change, and not partner.txt. */
export function fingerprintOf(files: HandedFile[]): string {
  const contents = files.filter(({ path }) => !isPartnerFile(path)).map(({ content }) => digest(content));
  return digest(...contents.sort()).slice(0, 16);
}

/** Gives the copy's path in `out`. Other work gets another folder, so nothing that a person tries there is replaced. */
export async function keepCopy(out: string, slug: string, files: HandedFile[]): Promise<string> {
  const name = `${slug}-${digest(...files.flatMap(({ path, content }) => [path, content])).slice(0, 6)}`;
  const copy = `${RESULTS}/hand-ins/${name}`;
  if (existsSync(join(out, copy))) return copy;
  await withTempFolder(
    (temporary) => {
      const folder = join(temporary, name);
      mkdirSync(folder);
      for (const file of files.filter(({ refused }) => !refused)) writeBelow(folder, file);
      // Another shard may have been quicker.
      if (!existsSync(join(out, copy))) renameSync(folder, join(out, copy));
    },
    dirname(join(out, copy)),
  );
  return copy;
}

/** partner.txt is listed but not shown, since a student's page names nobody else. */
export async function shownFiles(handedIn: HandedFile[]): Promise<ShownFile[]> {
  let room = MOST_BYTES_SHOWN;
  return (await unpackedIfPossible(handedIn)).slice(0, MOST_FILES_SHOWN).map((file) => {
    const { path, content, refused } = file;
    const start = content.subarray(0, Math.min(room, MOST_BYTES_OF_A_FILE));
    const format = foreignFormat(file);
    const text = isPartnerFile(path) || (format && !/text|page/.test(format)) ? undefined : decodeText(start, () => {});
    if (text) room -= start.length;
    const about = refused ?? format ?? (text && start.length < content.length ? 'only its start is shown' : undefined);
    return { path, bytes: content.length, about, text: text && readable(text) };
  });
}

/** The files in a copy that `keepCopy` made, with archives opened. None if the copy has been removed. */
export async function readCopy(out: string, copy: string): Promise<HandedFile[]> {
  if (!existsSync(join(out, copy))) return [];
  const files = await readHandIn([join(out, copy)]);
  return unpackedIfPossible(files.map((file) => ({ ...file, path: file.path.slice(file.path.indexOf('/') + 1) })));
}

async function unpackedIfPossible(files: HandedFile[]): Promise<HandedFile[]> {
  const unpacked = unpack(files, new Notes());
  return unpacked.refusal || unpacked.damage ? files : unpacked.files;
}

/** The student chose the name, so it must not lead out of the folder. One that the file system refuses is simplified. */
function writeBelow(folder: string, { path, content, modified }: HandedFile): void {
  const safe = path.split('/').map((part) => part.replace(/^\.*$|[\\\p{Cc}]/gu, '_').slice(-LONGEST_NAME));
  let target = join(folder, ...safe);
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, content, { flag: 'wx' });
  } catch (error) {
    if (!['EEXIST', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG', 'EINVAL', 'EILSEQ'].includes(errorCode(error))) throw error;
    target = join(folder, `${digest(path, content).slice(0, 8)}-${path.replace(/[^\w.-]/g, '_').slice(-60)}`);
    writeFileSync(target, content);
  }
  if (modified) utimesSync(target, modified / 1000, modified / 1000);
}
