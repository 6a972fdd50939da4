import { gradeSubmission } from '../../src/grade/grade.js';
import { submissionFromTree } from '../../src/submission/apply.js';
import { course, edited, replace, solved } from '../build/trees.js';

const STORE = 'current->tickets = tickets;';

export function gradeTree(tree, settings = {}, options = {}) {
  const all = { course: 'practice', seed: 1, defaultTickets: 10, inheritTickets: false, points: {}, ...settings };
  return gradeSubmission(course, submissionFromTree(course, tree), all, options);
}

/** The solution, with more code at the start of settickets. */
export const inSettickets = (code) => edited(solved, { 'syscall.c': replace(STORE, `${code} ${STORE}`) });

export const checkOf = (report, id) => report.checks.find((check) => check.id === id);
export const idsWith = (report, status) => report.checks.filter((check) => check.status === status).map(({ id }) => id);
