// Reads fixtures/mutants/: variants of a course's solution, each with the verdict and the causes that it must get.
// One set serves every course with the same homework. Its $TERMS stand for the names that differ between them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { COURSE_NAMES, COURSES, type CourseName, type Rules } from '../course/descriptions.js';
import { CHECK_IDS, PARTS } from '../course/rubric.js';
import { fileOf, type SourceTree, textOf } from '../course/tree.js';
import { MachineError, messageOf } from '../support/errors.js';

/** Stands for the `file` of shared.json. */
const USUAL_FILE = '';

const editSchema = z.strictObject({
  only: z.enum(COURSE_NAMES).optional(),
  file: z.string().default(USUAL_FILE),
  find: z.string().min(1).optional(),
  after: z.int().positive().optional(),
  put: z.union([z.string(), z.array(z.string()).transform((lines) => lines.join('\n'))]),
});

const checksSchema = z.array(z.enum(CHECK_IDS)).default([]);

const caseSchema = z.strictObject({
  name: z.string(),
  about: z.string(),
  /** The parts that are at fault. No check of another part may fail. */
  wrong: z.array(z.enum(PARTS)).default([]),
  /** These checks must fail, and all others pass. */
  fails: checksSchema,
  /** What a check that fails must earn all the same, of the course's own points. */
  points: z.partialRecord(z.enum(CHECK_IDS), z.number()).default({}),
  /** lotterytest sees a slight fault or not, as the course's generator has it. Either way, every seed must agree. */
  either: z.array(z.literal('finish-ratio')).default([]),
  /** The report must have these causes and no others. Each lies `within` so many lines of the one that holds `at`. */
  causes: z
    .array(
      z.strictObject({
        id: z.string(),
        file: z.string().default(USUAL_FILE),
        at: z.string(),
        within: z.int().default(0),
      }),
    )
    .default([]),
  /** The ids of notes that the report must have. */
  notes: z.array(z.string()).default([]),
  /** Words that the summary or the hint of a failed check must have. */
  says: z.string().optional(),
  /** In place of the course's rules. */
  settings: z.strictObject({ defaultTickets: z.int(), inheritTickets: z.boolean() }).partial().optional(),
  edits: z.array(z.union([z.string(), editSchema])),
});

const version = z.literal(1);
const casesSchema = z.strictObject({ version, cases: z.array(caseSchema) });
const sharedSchema = z.strictObject({
  version,
  /** Of each edit and cause that names no file. */
  file: z.string().default('proc.c'),
  terms: z.record(z.string(), z.record(z.string(), z.string())),
  parts: z.record(z.string(), z.array(editSchema)),
});

/** Replaces every `find`, or adds lines `after` a line number, or with neither writes a new file. */
export type Edit = z.infer<typeof editSchema>;
export type LabelledCase = Omit<z.infer<typeof caseSchema>, 'edits' | 'settings'> & {
  edits: Edit[];
  settings: Pick<Rules, 'defaultTickets' | 'inheritTickets'>;
};

export function readLabelledSet(course: CourseName): LabelledCase[] {
  const { labelledFolder, rules } = COURSES[course];
  const { defaultTickets, inheritTickets } = rules;
  const shared = readManifest(labelledFolder, 'shared.json', sharedSchema);
  const expand = (text: string): string =>
    text.replace(/\$([A-Z_]+)/g, (_, term: string) => lookUp(shared.terms, term, 'term')[course]);
  return ['correct.json', 'faulty.json']
    .flatMap((file) => readManifest(labelledFolder, file, casesSchema).cases)
    .map((entry) => ({
      ...entry,
      settings: { defaultTickets, inheritTickets, ...entry.settings },
      causes: entry.causes.map((cause) => ({
        ...cause,
        file: expand(cause.file || shared.file),
        at: expand(cause.at),
      })),
      edits: entry.edits
        .flatMap((edit) => (typeof edit === 'string' ? lookUp(shared.parts, edit, 'part') : [edit]))
        .filter((edit) => (edit.only ?? course) === course)
        .map((edit) => ({
          ...edit,
          file: expand(edit.file || shared.file),
          find: edit.find && expand(edit.find),
          put: expand(edit.put),
        })),
    }));
}

/** The files of one case. `solved` is the course with its bundled solution applied. */
export function treeOfCase(solved: SourceTree, { name, edits }: LabelledCase): SourceTree {
  const tree = new Map(solved);
  for (const edit of edits) {
    const before = textOf(tree.get(edit.file));
    if (edit.find !== undefined && !before.includes(edit.find)) {
      throw brokenSet(`the case ${name} looks for ${JSON.stringify(edit.find)} in ${edit.file}, and it is not there`);
    }
    tree.set(edit.file, fileOf(edited(before, edit)));
  }
  return tree;
}

function edited(text: string, { find, after, put }: Edit): string {
  if (find !== undefined) return text.split(find).join(put);
  return after === undefined ? `${put}\n` : text.split('\n').toSpliced(after, 0, put).join('\n');
}

function lookUp<T>(table: Record<string, T>, name: string, kind: string): T {
  if (!Object.hasOwn(table, name)) throw brokenSet(`shared.json has no ${kind} named ${name}`);
  return table[name];
}

function readManifest<T>(folder: string, file: string, schema: z.ZodType<T>): T {
  try {
    return schema.parse(JSON.parse(readFileSync(join(folder, file), 'utf8')));
  } catch (error) {
    throw brokenSet(`${file}: ${error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error)}`);
  }
}

function brokenSet(problem: string): MachineError {
  return new MachineError(
    `The labelled set cannot be used: ${problem}.`,
    'Correct fixtures/mutants/ as docs/rubric.md describes, or install hw4 again.',
  );
}
