// Brightspace: `123-456 - First Last - Sep 24, 2024 926 PM/file`, or flat with ` - file`. Each upload has a folder.
// The folder's number is no key of the gradebook, so grades go back by the names in an export.
import { readDate } from '../sheets/dates.js';
import { keyword, tableText } from '../sheets/table.js';
import type { Placement, Reading } from './layout.js';
import { DEFAULT_ASSIGNMENT, type GradesToReturn, itemColumn, PlatformUpload, type ZipMember } from './upload.js';

const PATH = /^((\d+)-\d+ - ([^/]+?) ?- ((?:(?!- )[^/])*\d{4}(?:(?!- )[^/])*?)(?:\/| - ))(.*)$/s;

export function brightspace(): Reading {
  return {
    place(path: string): Placement | 'platform' | undefined {
      if (path === 'index.html') return 'platform';
      const [, returnTo, id, name, time, file] = PATH.exec(path) ?? [];
      if (id === undefined) return undefined;
      const times = readDate(time);
      const submitted = times.length === 1 ? times[0] : undefined;
      return { owners: [{ name, id }], file: file || undefined, upload: time, submitted, returnTo };
    },
  };
}

export function brightspaceUpload(grades: GradesToReturn): PlatformUpload {
  const upload = new PlatformUpload();
  addGrades(upload, grades);
  const pages = grades.recipients.flatMap(({ slug, returnTo }): ZipMember[] =>
    returnTo ? [{ path: `${returnTo}report.html`, slug, form: 'page' }] : [],
  );
  for (const recipient of grades.recipients.filter(({ returnTo }) => !returnTo)) {
    upload.cannotReach(recipient, 'has no folder in the download to take feedback. Attach the report in Brightspace.');
  }
  if (pages.length > 0) {
    upload.add(
      'brightspace-feedback.zip',
      "Brightspace: the assignment's submissions, Add Feedback Files",
      () => pages,
    );
  }
  return upload;
}

function addGrades(
  upload: PlatformUpload,
  { recipients, roster, assignment, maxScore }: GradesToReturn,
): PlatformUpload {
  const headings = roster?.headings ?? [];
  const keys = [...headings.keys()].filter((column) => /^(orgdefinedid|username)$/.test(keyword(headings[column])));
  if (!roster || keys.length === 0) {
    return upload.needs('the gradebook (Grades, Export, with Last Name and First Name)');
  }
  const titles = headings.map((heading) => /^(.*) Points Grade\b/is.exec(heading)?.[1]);
  const found = itemColumn(roster, titles, assignment);
  if (found === undefined && titles.some(Boolean) && assignment === DEFAULT_ASSIGNMENT) {
    return upload.needsColumn(titles);
  }
  const column = found ?? headings.length;
  if (found === undefined)
    upload.advice.push(`The roster has no item "${assignment}": the import will offer to make it.`);
  upload.compareMaximum(/MaxPoints:([\d.,]+)/.exec(headings[column] ?? '')?.[1], maxScore);
  const rows = [
    [...keys.map((key) => headings[key]), `${titles[column] ?? assignment} Points Grade`, 'End-of-Line Indicator'],
    ...upload.filledRows(recipients, column).map((cells) => [...keys.map((key) => cells[key]), cells[column], '#']),
  ];
  upload.add('brightspace-grades.csv', 'Brightspace: Grades, Import', () => tableText({ rows, delimiter: ',' }, false));
  return upload;
}
