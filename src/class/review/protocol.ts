// What the review page and its server send each other. Both sides import these types.

/** How things stand, whatever view is shown. */
export interface Status {
  revision: number;
  canUndo: boolean;
  /** The outputs have not caught up yet. */
  writing: boolean;
  problem: string;
  /** About decisions.csv as a whole. Nothing can be saved until it is answered. */
  fileQuestion?: Question;
}

export interface View extends Status {
  /** A student's slug, `cause:ID`, or a place such as `/return`. */
  at: string;
  /** Changes with the decisions and the work that the view shows. */
  version: string;
  pane: string;
  queue: string;
  progress: string;
  /** To ask before the person goes on. */
  questions: Question[];
  comments: UsedComment[];
}

export interface Question {
  text: string;
  /** The first is the one that Enter gives, so it never changes a grade. */
  choices: Choice[];
}

export interface Choice {
  label: string;
  /** `stay` goes back to the fields. `skip` goes on, but does not mark the student as done. */
  next: 'stay' | 'go' | 'skip';
  edit?: Edit;
  dateOrder?: 'day-first' | 'month-first';
}

/** The final score as it would be with what is typed. */
export interface Preview {
  text: string;
  isOdd: boolean;
}

/** Points are written as in a field: "8" for new points, "-2" for a change, or empty. An empty check is the total. */
export interface CommentValues {
  check: string;
  points: string;
  comment: string;
}

export interface UsedComment extends CommentValues {
  uses: number;
  /** One of its uses is on a line of code. */
  onLine: boolean;
}

/** What the form says for one student or cause. A field that is absent stays as it is. */
export interface FormValues {
  /** `shared` lets the student's partner or group read the comment. */
  lines: (CommentValues & { shared?: boolean })[];
  due?: string;
  submitted?: string;
  attempt?: string;
  partner?: string;
  reviewed?: string;
}

/** Without points and a comment, it removes the one at `index`. */
export interface LineCommentValues {
  /** Which of the student's comments on lines this replaces. Absent for a new one. */
  index?: number;
  file: string;
  line: number;
  points: string;
  comment: string;
  shared?: boolean;
  /** The other uses of the comment that it replaces change too. */
  everywhere?: boolean;
}

export interface Edit {
  verdict?: FormValues;
  /** The verdict is for each member of the student's group. */
  wholeGroup?: boolean;
  lineComment?: LineCommentValues;
  /** Changes every use of a comment. */
  reword?: { from: CommentValues; points: string; comment: string };
  /** What becomes of the decisions that were made on earlier work. */
  outdated?: 'keep' | 'drop';
  /** Final scores that the person means, by slug. */
  confirm?: Record<string, number>;
}

export interface Change extends Edit {
  subject: string;
  /** The view's `version` when the page showed it. */
  version: string;
  /** The changes made in one look at a subject are undone together. */
  visit: string;
}
