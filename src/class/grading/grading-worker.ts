// A process that grades one submission after another for `hw4 class`. It writes no results: its parent does.
import type { Course } from '../../course/open.js';
import type { Settings } from '../../course/settings.js';
import { gradeSubmission } from '../../grade/grade.js';
import { applyHandIn } from '../../submission/apply.js';
import type { HandedFile } from '../../submission/submission.js';
import { serveJobs } from '../../support/pool.js';
import { passagesOf } from '../similarity/passages.js';
import { shownFiles } from '../store/hand-ins.js';
import type { Graded } from '../store/results.js';

export interface GradingJob {
  course: Course;
  settings: Settings;
  thorough: boolean;
  files: HandedFile[];
}

serveJobs(async ({ course, settings, thorough, files }: GradingJob): Promise<Graded> => {
  const submission = await applyHandIn(course, files);
  // The other cores have submissions of their own.
  const grade = await gradeSubmission(course, submission, settings, { thorough, jobs: 1 });
  return {
    ...grade,
    passages: passagesOf(course.files, submission),
    handedIn: submission.applies ? [] : await shownFiles(files),
  };
});
