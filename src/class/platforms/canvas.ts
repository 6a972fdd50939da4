// Canvas: `lastfirst[_LATE]_userId_attachmentId_file`, all in one folder. It gives no times, and only the current
// attempt. It takes grades by user id, and a comment file under the id of one of the student's own attachments.
import { csvText } from '../../report/csv.js';
import { keyword } from '../sheets/table.js';
import type { Entry } from './entries.js';
import type { Placement, Reading } from './layout.js';
import { DEFAULT_ASSIGNMENT, type GradesToReturn, itemColumn, PlatformUpload, type ZipMember } from './upload.js';

const REST = String.raw`_(?:(?<attachment>\d+)_(?<file>.+)|(?<entry>(?:text|link)\.html))$`;
const NAMED = new RegExp(String.raw`^(?<name>[^/]*?)(?<late>_LATE|_late)?_(?<id>\d+)${REST}`, 's');
const ANONYMOUS = new RegExp(String.raw`^(?<late>LATE_)?anon_(?<id>[a-zA-Z\d]+)${REST}`, 's');
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/;
/** What Canvas adds before the extension when a student has used a name before, in any assignment. */
const REUSE_MARK = new RegExp(`(-${UUID.source}|-\\d{1,3})+(?=(\\.[^.]+)?$)`);
/** Files that are known by their name. A patch is not, and `lottery-2.patch` may well be a second part. */
const KNOWN_BY_NAME = /^(partners?\.txt|Makefile|.*\.[chS])$/i;
const PLAIN_TEXT = /\.(txt|patch|diff|[ch])$/i;

interface NameParts {
  name?: string;
  late?: string;
  id: string;
  attachment?: string;
  file?: string;
  /** A text or a link that was entered in place of files. */
  entry?: string;
}

export function canvas(entries: ReadonlyMap<string, Entry>): Reading {
  const addresses = new Map<string, string>();
  for (const { name, id, attachment, file = '' } of [...entries.keys()].flatMap((path) => partsOf(path) ?? [])) {
    // The comment is shown under this attachment's name, so one that opens as text is best.
    if (name !== undefined && attachment && (PLAIN_TEXT.test(file) || !addresses.has(id))) {
      addresses.set(id, `${name}_${id}_${attachment}_`);
    }
  }
  return {
    place(path: string): Placement | undefined {
      const parts = partsOf(path);
      if (!parts) return undefined;
      const { name, id, late } = parts;
      // Older versions drop every letter that is not ASCII, which can leave the name empty.
      const owner = name === undefined ? { name: `anon ${id}`, id } : { name: name || id, id, canvasId: id };
      return { owners: [owner], file: handedName(parts), late: late !== undefined, returnTo: addresses.get(id) };
    },
    replaced(paths: string[]): string[] {
      const uploads = paths.map((path) => ({ path, ...(partsOf(path) as NameParts) }));
      const replaces = (a: NameParts, b: NameParts): boolean =>
        KNOWN_BY_NAME.test(handedName(a)) &&
        handedName(a) === handedName(b) &&
        Number(a.attachment) > Number(b.attachment);
      return uploads.filter((upload) => uploads.some((other) => replaces(other, upload))).map(({ path }) => path);
    },
  };
}

function handedName({ file, entry = '' }: NameParts): string {
  const unmarked = file?.replace(REUSE_MARK, '') ?? entry;
  return file === undefined || KNOWN_BY_NAME.test(unmarked) ? unmarked : file;
}

function partsOf(path: string): NameParts | undefined {
  return (ANONYMOUS.exec(path) ?? NAMED.exec(path))?.groups as NameParts | undefined;
}

export const CANVAS_GRADES = 'canvas-grades.csv';

export function canvasUpload({ recipients, roster, assignment, maxScore }: GradesToReturn): PlatformUpload {
  const upload = new PlatformUpload();
  const gradebook = roster?.kind === 'canvas' ? roster : undefined;
  const headings = gradebook?.headings ?? [];
  const titles = headings.map((heading) => /^(.*) \(\d+\)$/s.exec(heading)?.[1]);
  const column = (gradebook && itemColumn(gradebook, titles, assignment)) ?? -1;
  const title = headings[column] ?? assignment;
  const section = headings.map(keyword).indexOf('section');
  const rows = recipients.flatMap((recipient) => {
    const { slug, name, canvasId, final, member } = recipient;
    if (!canvasId) upload.leftOut.set(slug, "has no Canvas id. Give Canvas's own gradebook export as --roster.");
    const goes = canvasId && upload.accepts(recipient, member?.cells[column]);
    return goes ? [[name, canvasId, member?.cells[section] ?? '', final.score]] : [];
  });
  if (recipients.length > 0 && !recipients.some(({ canvasId }) => canvasId)) {
    upload.leftOut.clear();
    upload.advice.push('Canvas imports no grades under anonymous ids: enter those of grades.csv in SpeedGrader.');
    return upload;
  }
  if (column >= 0) upload.compareMaximum(gradebook?.maxima?.[column], maxScore);
  else if (gradebook || assignment === DEFAULT_ASSIGNMENT) {
    upload.advice.push(
      `Unless an assignment is titled "${title}", Canvas makes a new one. --assignment TITLE names yours.`,
    );
  }
  upload.add(CANVAS_GRADES, 'Canvas: Grades, Import', () => csvText([['Student', 'ID', 'Section', title], ...rows]));
  const texts = recipients.flatMap(({ slug, returnTo }): ZipMember[] =>
    returnTo ? [{ path: `${returnTo}feedback.txt`, slug, form: 'text' }] : [],
  );
  for (const recipient of recipients.filter(({ returnTo }) => !returnTo)) {
    upload.cannotReach(
      recipient,
      'uploaded no file, and Canvas takes feedback only in reply to one. Attach the report to a comment in SpeedGrader.',
    );
  }
  if (texts.length > 0) upload.add('canvas-feedback.zip', 'Canvas: the assignment, Re-Upload Submissions', () => texts);
  return upload;
}
