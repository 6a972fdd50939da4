// Which platform the grades go back to.
import { blackboardUpload } from './blackboard.js';
import { brightspaceUpload } from './brightspace.js';
import { canvasUpload } from './canvas.js';
import { moodleUpload } from './moodle.js';
import { sakaiUpload } from './sakai-upload.js';
import { type GradesToReturn, PlatformUpload, type UploadWriter } from './upload.js';

const UPLOADS: Partial<Record<string, UploadWriter>> = {
  sakai: sakaiUpload,
  canvas: canvasUpload,
  moodle: moodleUpload,
  brightspace: brightspaceUpload,
  blackboard: blackboardUpload,
};

/** The download's own platform, or else the roster's: Gradescope and plain folders take nothing back. */
export function uploadFor(layout: string, grades: GradesToReturn): PlatformUpload {
  const write = UPLOADS[layout] ?? UPLOADS[grades.roster?.kind ?? 'list'];
  return write?.(grades) ?? new PlatformUpload().needs("your platform's gradebook");
}
