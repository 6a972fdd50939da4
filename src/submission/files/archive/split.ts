// An archive that was split into several files, to fit an upload's limit. Only the names tie its parts together.
import type { SubmissionError } from '../../../support/errors.js';
import { listed, oneLine } from '../../notes.js';
import type { HandedFile } from '../../submission.js';
import { DamageError } from './entry.js';

/** One file, or a split archive under the name of the whole. */
export interface Joined extends HandedFile {
  /** For a format whose parts refer to one another: all of them, under plain names. 7-Zip opens the first. */
  volumes?: Volume[];
  /** The names of the parts, if it was split. */
  parts?: string[];
}

export interface Volume {
  name: string;
  content: Uint8Array;
}

interface Scheme {
  /** The first group is what the names of all parts share. The second is the ending that tells them apart. */
  pattern: RegExp;
  /** Without this, the parts are plain pieces of one file. With it, they are volumes of an archive of that type. */
  type?: 'zip' | 'rar';
}

const PACKED = String.raw`\.(?:7z|zip|rar|tar|tgz|gz|xz|bz2|zst)`;
const SCHEMES: Scheme[] = [
  // 7-Zip's work.7z.001, and work.zip.aa or work.zip.part00 from `split`.
  { pattern: new RegExp(String.raw`^(.*${PACKED})(\.(?:part[-_]?)?(?:\d{2,3}|a[a-z]))$`, 'i') },
  { pattern: /^(.*)(\.z\d\d|\.zip)$/i, type: 'zip' },
  { pattern: /^(.*)(\.part\d{1,3}\.rar)$/i, type: 'rar' },
  { pattern: /^(.*)(\.r\d\d|\.rar)$/i, type: 'rar' },
];
const PART_NAME = new RegExp(
  String.raw`(${PACKED}\.(part[-_]?)?(\d{2,3}|a[a-z])|\.[zr]\d\d|\.part\d+\.rar|\.00\d)$`,
  'i',
);

export function hasPartName(path: string): boolean {
  return PART_NAME.test(path);
}

/** Replaces the parts of each split archive by one file. */
export function joinParts(files: HandedFile[]): Joined[] {
  if (!files.some(({ path }) => hasPartName(path))) return files;
  const groups = new Map<string, { stem: string; scheme: Scheme; parts: HandedFile[] }>();
  const others: HandedFile[] = [];
  for (const file of files) {
    const scheme = file.refused ? undefined : SCHEMES.find(({ pattern }) => pattern.test(file.path));
    if (!scheme) {
      others.push(file);
      continue;
    }
    const stem = file.path.replace(scheme.pattern, '$1');
    const key = `${SCHEMES.indexOf(scheme)} ${stem}`;
    if (!groups.get(key)?.parts.push(file)) groups.set(key, { stem, scheme, parts: [file] });
  }
  const joined = [...groups.values()].flatMap(({ stem, scheme, parts }) =>
    parts.length > 1 && parts.some(({ path }) => hasPartName(path)) ? join(stem, scheme, parts) : parts,
  );
  return [...others, ...joined];
}

function join(stem: string, { type }: Scheme, unsorted: HandedFile[]): Joined {
  const sorted = unsorted.toSorted((a, b) => (a.path.toLowerCase() < b.path.toLowerCase() ? -1 : 1));
  const whole = { parts: sorted.map(({ path }) => path), modified: sorted[0].modified };
  if (!type) return { ...whole, path: stem, content: Buffer.concat(sorted.map(({ content }) => content)) };
  const named = sorted.map(({ path, content }) => ({
    name: `archive${path.slice(stem.length).toLowerCase()}`,
    content,
  }));
  const main = named.find(({ name }) => name === `archive.${type}`) ?? named[0];
  const volumes = [main, ...named.filter((volume) => volume !== main)];
  // A zip's signature is in its first part, though the part to open is its last.
  return { ...whole, path: `${stem}.${type}`, content: (type === 'zip' ? named[0] : main).content, volumes };
}

export function incompleteSplit(parts: string[]): SubmissionError {
  const problem =
    parts.length === 1
      ? `${oneLine(parts[0])} is one part of a split archive, and no other part has a name that goes with it.`
      : `${listed(parts)} are parts of a split archive, but not a whole one: a part is missing or incomplete.`;
  return new DamageError(problem, 'Make one archive that is not split, or hand in the patch files themselves.');
}
