// Where a platform keeps every upload: a later one replaces the earlier only if it is a whole hand-in. One that only
// adds, such as partner.txt or the next patch, joins them. Attempt n is the work as it stood after upload n.
import type { SourceTree } from '../../course/tree.js';
import { isPartnerFile } from '../../submission/files/kinds.js';
import { isWholeHandIn } from '../../submission/whole.js';
import { handedFiles } from '../platforms/entries.js';
import { instantOf } from '../time.js';
import type { Upload } from './students.js';

export interface Attempt extends Upload {
  /** Whether it holds the attempt before it. */
  joined: boolean;
}

/** A student who uploaded nothing has one attempt, with no files. */
export async function attemptsOf(uploads: Upload[], course: SourceTree): Promise<Attempt[]> {
  if (uploads.length <= 1) return [{ ...(uploads[0] ?? { files: [] }), joined: false }];
  const judged: Attempt[] = [];
  for (const upload of uploads) judged.push({ ...upload, joined: !(await isWhole(upload, course)) });
  // Without times, the uploads that only add are put last, so that no whole hand-in replaces them.
  if (!hasOrder(uploads)) judged.sort((a, b) => Number(a.joined) - Number(b.joined));
  const attempts: Attempt[] = [];
  for (const { files, joined, ...upload } of judged) {
    const earlier = attempts.at(-1)?.files ?? [];
    const names = new Set(files.map(({ name }) => name));
    const namesPartner = files.some(({ name }) => isPartnerFile(name));
    const kept = earlier.filter(({ name }) => (isPartnerFile(name) ? !namesPartner : joined && !names.has(name)));
    const modified = upload.submitted && instantOf(upload.submitted);
    const own = files.map((file) => ({ ...file, modified }));
    attempts.push({ ...upload, files: [...kept, ...own], joined: joined && attempts.length > 0 });
  }
  return attempts;
}

export function hasOrder(uploads: Pick<Upload, 'submitted'>[]): boolean {
  return uploads.length === 1 || uploads.every(({ submitted }) => submitted);
}

/** An upload that the download cannot give joins the others, so that its fault shows when they are read for grading. */
async function isWhole({ files }: Upload, course: SourceTree): Promise<boolean> {
  try {
    return await isWholeHandIn(course, handedFiles(files));
  } catch {
    return false;
  }
}
