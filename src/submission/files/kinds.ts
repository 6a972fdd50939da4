// What a handed-in file is, when it is not a patch.

import type { HandedFile } from '../submission.js';
import { byteString, decodeText, readable } from './encoding.js';

const LEFTOVER = /^(\._|\.#|#.*#$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)|(~|\.(sw[a-p]|bak|orig|rej|save))$/i;
const PARTNER = /(^|[^a-z])partners?([^a-z][^/]*)?$/i;
const WRITE_UP = /readme|report|write-?up|notes|answers|\.(md|html?|tex|[chs]|asm|sym)$/i;
const LONGEST_PARTNER = 1000;

const SIGNATURES: [RegExp, string][] = [
  [/^%PDF/, 'a PDF'],
  [/^PK\W|^\xd0\xcf/, 'a Word or other office document'],
  [/^\s*<(!doctype html|html)/i, 'a web page'],
  [/^# v\d git bundle/, 'a git bundle'],
  [/^\x89PNG|^\xff\xd8\xff|^GIF8/, 'a picture'],
];
const TEXT_KINDS: [RegExp, string][] = [
  [/^\s*$/, 'empty'],
  [/^(\S*\d{4}-\S*\.patch\n?)+$/, 'only the list of names that `git format-patch` prints, not the files that it wrote'],
  [/^\d+(,\d+)?[acd]\d+(,\d+)?\n[<>] |^\*{15}$/m, 'a diff that does not name its files (use `diff -u`)'],
  [/^ \S.*\| +\d+ [+-]+$/m, 'only a summary of changes, as `git diff --stat` prints it'],
  [/^(:\d{6} .* )?[MAD]\t\S+\n/, 'only a list of changed files, as `git diff --name-status` prints it'],
  [/^commit [0-9a-f]{40}/, 'a log of commits without their changes (`git log` needs -p)'],
  [/^(fatal|error|usage): /, 'an error message that git printed'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer to a file, not the file'],
  [/^#include\b/m, "a source file, but no changed file of the course's"],
];

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** With its final slash, or empty. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/') + 1);
}

/** An editor's backup, or a file that the operating system put there. */
export function isLeftover(path: string): boolean {
  return LEFTOVER.test(baseName(path)) || path.split('/').includes('__MACOSX');
}

export function isGitBundle({ content }: HandedFile): boolean {
  return /^# v[23] git bundle\n/.test(byteString(content.subarray(0, 16)));
}

export function hasPatchName(path: string): boolean {
  return /\.(patch|diff|mbox|mbx|eml|bundle)$/i.test(path);
}

/** These are zips, but not of a student's files. */
export function isOfficeDocument({ path, content }: HandedFile): boolean {
  return (
    /\.(docx|xlsx|pptx|odt|ods|odp|pages)$/i.test(path) ||
    byteString(content.subarray(30, 49)) === '[Content_Types].xml'
  );
}

export function isPartnerFile(path: string): boolean {
  return PARTNER.test(baseName(path)) && /^[^.]*$|\.(txt|text|md|rtf)$/i.test(baseName(path)) && !isLeftover(path);
}

/** The free text of partner.txt, in whichever encoding it was saved. */
export function partnerText(content: Uint8Array): string | undefined {
  // A word processor puts many kilobytes before the first word.
  const start = content.subarray(0, 256 * LONGEST_PARTNER);
  const withoutNuls = start.filter(Boolean);
  const hasStrayNul = start.length - withoutNuls.length === 1;
  const text = decodeText(start, () => {}) ?? (hasStrayNul ? decodeText(withoutNuls, () => {}) : undefined);
  return (
    readable(text ?? '')
      .replace(/[ \t\0]{1,200}$/gm, '')
      .trim()
      .slice(0, LONGEST_PARTNER) || undefined
  );
}

/** A format that is not plain text, though a patch's lines may show in it. */
export function foreignFormat({ content }: HandedFile): string | undefined {
  return SIGNATURES.find(([pattern]) => pattern.test(byteString(content.subarray(0, 1024))))?.[1];
}

/** Whether the file may only be quoting a diff. What begins as git begins a patch is one, under any name. */
export function isWriteUp({ path, content }: HandedFile): boolean {
  if (!WRITE_UP.test(baseName(path)) || /^\d{4}-|\.(patch|diff)/i.test(baseName(path))) return false;
  return !/^(From [0-9a-f]{40} |diff -)/.test(decodeText(content.subarray(0, 2000), () => {}) ?? '');
}

/** Completes "NAME is ...". */
export function describeNonPatch(file: HandedFile): string {
  const format = foreignFormat(file);
  if (format) return format;
  const text = decodeText(file.content.subarray(0, 1024), () => {});
  if (text === undefined) return 'a binary file';
  return TEXT_KINDS.find(([pattern]) => pattern.test(text))?.[1] ?? 'text with no diff in it';
}
