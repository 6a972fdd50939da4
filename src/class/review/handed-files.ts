// A student's files, opened from the review. They are hostile: the type is taken from the bytes and never from the name,
// and nothing is ever sent as a page, a script or an SVG picture.
import { byteString, decodeText, readable } from '../../submission/files/encoding.js';
import { baseName } from '../../submission/files/kinds.js';
import type { HandedFile } from '../../submission/submission.js';
import type { Standing } from '../scores/standing.js';
import { readCopy } from '../store/hand-ins.js';

export interface HandIn {
  /** Empty for the work that counts. */
  title: string;
  files: HandedFile[];
}

const PDF = 'application/pdf';
const SIGNATURES: [RegExp, string][] = [
  [/^%PDF-/, PDF],
  [/^\x89PNG\r\n/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
];
const LOADS_NOTHING = "default-src 'none'; style-src 'unsafe-inline'";

/** Every save shows the student's view again, and an archive is slow to open. */
let last: { key: string; handIns: Promise<HandIn[]> } | undefined;

/** The work that counts, then the other attempts, and the student's own files if they share a partner's grade. */
export function handInsOf(folder: string, { student, author, attempt }: Standing): Promise<HandIn[]> {
  const others = [...new Set([author, student])].flatMap((owner) =>
    owner.attempts.map(({ copy }, index) => ({ copy, title: `Attempt ${index + 1} of ${owner.name}` })),
  );
  const copies = [{ copy: attempt.copy, title: '' }, ...others.filter(({ copy }) => copy !== attempt.copy)];
  const key = JSON.stringify([folder, copies]);
  if (last?.key !== key) {
    const read = copies.map(async ({ copy, title }) => ({ title, files: copy ? await readCopy(folder, copy) : [] }));
    last = { key, handIns: Promise.all(read) };
  }
  return last.handIns;
}

/** A PDF, a picture or text is shown. Anything else is only offered for download. */
export function fileResponse({ path, content }: HandedFile): { body: Uint8Array; headers: Record<string, string> } {
  const type = SIGNATURES.find(([signature]) => signature.test(byteString(content.subarray(0, 16))))?.[1];
  const text = type ? undefined : decodeText(content, () => {});
  const name = encodeURIComponent(baseName(path).replace(/[^\p{L}\p{N} ._-]/gu, '_'));
  return {
    body: text === undefined ? content : Buffer.from(readable(text)),
    headers: {
      'Content-Type': type ?? (text === undefined ? 'application/octet-stream' : 'text/plain; charset=utf-8'),
      'Content-Disposition': `${type || text !== undefined ? 'inline' : 'attachment'}; filename*=UTF-8''${name}`,
      // Some browsers show no PDF in a sandbox. Their viewers run apart from the server's pages anyway.
      'Content-Security-Policy': type === PDF ? "script-src 'none'; form-action 'none'" : `sandbox; ${LOADS_NOTHING}`,
    },
  };
}
