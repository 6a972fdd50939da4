// Random classes on each platform, with random decisions, new hand-ins and reruns. After every step the upload is read
// back and held to what must always be true. HW4_CLASS_RUNS=200 searches further than CI does.
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { handIn, writeFiles } from '../../../bench/practice-class.js';
import { Draft, writeDecisions } from '../../../src/class/decisions/edit.js';
import { readDecisions } from '../../../src/class/decisions/file.js';
import { matchRoster } from '../../../src/class/download/match-roster.js';
import { readStudents } from '../../../src/class/download/students.js';
import { readRoster } from '../../../src/class/people/roster.js';
import { listDownload } from '../../../src/class/platforms/entries.js';
import { ReviewSession } from '../../../src/class/review/session.js';
import { viewOf } from '../../../src/class/review/views/shell.js';
import { runClass } from '../../../src/class/run-class.js';
import { scratchFolder } from '../../helpers/cli.js';
import { csvRows } from '../../helpers/download.js';
import { DUE, outputsOf, PLATFORMS } from '../../helpers/platforms.js';
import { Random } from '../../helpers/random.js';

const RUNS = Number(process.env.HW4_CLASS_RUNS ?? 3);
const STEPS = 5;
const NAMES = ['Alpha, One', 'Bêta, Two', '李, 明', "O'Gamma, Four", 'Delta, Five', 'Epsilon, Six'];
const WORKS = {
  right: handIn(2),
  twenty: handIn(2, 'wrong-default'),
  pdf: handIn(2, 'pdf'),
  cut: handIn(2, 'truncated'),
  nothing: undefined,
};

const cwd = scratchFolder();
writeFiles(cwd, { 'hw4.config.json': '{ "late": { "percentPerDay": 12.5 } }' });
process.chdir(cwd);
const run = (download, out, more) =>
  runClass(download, { course: 'practice', out, timeLimit: 600, ...more }, { step() {}, graded() {} });

// Each kind of work is graded once. The classes take those results over, as they would a shard's.
const pool = scratchFolder();
const poolStudents = Object.values(WORKS).map((files, index) => ({ id: String(index), name: 'Pool, Work', files }));
writeFiles(join(pool, 'download'), PLATFORMS.Sakai.download(poolStudents));
await run(join(pool, 'download'), join(pool, 'out'));

class RandomClass {
  constructor(platform, random) {
    Object.assign(this, {
      platform,
      random,
      folder: scratchFolder(),
      secrets: [],
      marks: 0,
      outdated: new Set(),
      judged: new Set(),
    });
    this.out = join(this.folder, 'out');
    this.students = NAMES.slice(0, 4 + random.below(3)).map((name, index) => ({ id: String(10 + index), name }));
    for (const student of this.students)
      this.handIn(student, Object.keys(WORKS).slice(0, student.id < 13 ? -1 : undefined));
  }

  groupOf(student) {
    const { groupOf = ({ id }) => id } = this.platform;
    return this.students.filter((other) => groupOf(other) === groupOf(student));
  }

  handIn(student, kinds) {
    const [kind, late] = [this.random.pick(kinds), this.random.oneIn(3)];
    for (const member of this.groupOf(student)) {
      if (this.judged.has(member) && kind !== member.kind) this.outdated.add(member);
      Object.assign(member, { kind, late, files: WORKS[kind] });
    }
  }

  async grade() {
    const { folder, platform, students } = this;
    const [download, roster, shard] = ['download', 'roster.csv', 'shard'].map((name) => join(folder, name));
    rmSync(download, { recursive: true, force: true });
    writeFiles(download, platform.download(students));
    if (platform.roster) writeFiles(folder, { 'roster.csv': platform.roster(students) });
    const listed = platform.roster && readRoster(roster);
    const read = readStudents(listDownload(download), undefined, listed);
    mkdirSync(join(shard, 'results'), { recursive: true });
    for (const person of listed ? matchRoster(read, listed) : read.students) {
      const student = students.find(({ id }) => person.id.endsWith(id));
      const result = `pool-work-${Object.keys(WORKS).indexOf(student.kind)}.hw4.json`;
      copyFileSync(join(pool, 'out/results', result), join(shard, 'results', `${person.slug}.hw4.json`));
      student.slug = person.slug;
    }
    const first = { due: DUE, roster: platform.roster && roster };
    const { summary, counts } = await run(download, this.out, { merge: [shard], ...(!this.isGraded && first) });
    expect(counts.graded).toBe(0);
    this.isGraded = true;
    return summary;
  }

  /** A comment that only this student may read, unless it is `shared`. */
  comment(student, shared) {
    const text = `Remark${++this.marks}x`;
    if (!shared) this.secrets.push({ text, student });
    return text;
  }

  addRow(cells) {
    const file = readDecisions(join(this.out, 'decisions.csv'));
    const draft = new Draft(file);
    draft.set(draft.add(''), cells);
    writeDecisions(file.path, draft.finish().table);
  }

  async inReview(work) {
    const session = new ReviewSession(this.out, 'Assistant');
    const save = (subject, edit) =>
      session.save({ subject, version: session.versionOf(subject), visit: String(++this.marks), ...edit });
    await work(session, save);
    await session.writing;
    expect(session.outputProblem).toBeUndefined();
  }
}

/** Each takes the class and one of its students. */
const ACTIONS = {
  'hands in again'(course, student) {
    if (course.random.oneIn(2)) student = course.random.pick([student, ...course.judged]);
    // Work that changes back is the work that was decided on, which this model does not follow.
    const tried = new Set(student.tried).add(student.kind);
    for (const member of course.groupOf(student)) member.tried = tried;
    const fresh = Object.keys(WORKS).filter((kind) => WORKS[kind] && !tried.has(kind));
    if (fresh.length > 0) course.handIn(student, fresh);
  },
  'gets a row'(course, student) {
    const shared = course.random.oneIn(3);
    const add = course.random.pick(['-5', '2.5', '0.333', '500']);
    course.addRow({
      student: student.name,
      add,
      comment: course.comment(student, shared),
      show_partner: shared ? 'yes' : '',
    });
    course.judged.add(student);
  },
  'gets an extension'(course, student) {
    course.addRow({ student: student.name, due: '2025-03-20' });
  },
  'gets a partner'(course, student) {
    const partner = course.random.pick(course.students.filter((other) => other !== student));
    if (!student.hasPartner) course.addRow({ student: student.name, partner: partner.name });
    student.hasPartner = true;
  },
  'a cause gets points'(course) {
    const check = course.random.pick(['default-tickets', 'shares']);
    course.addRow({ student: 'cause:wrong-default', check, set: '4', comment: 'For the cause' });
  },
  async 'gets a comment on a line, perhaps undone'(course, student) {
    await course.inReview(async (session, save) => {
      const before = readDecisions(join(course.out, 'decisions.csv')).decisions;
      await save(student.slug, {
        lineComment: { file: 'proc.c', line: 3, points: '-1.5', comment: course.comment(student) },
      });
      if (course.random.oneIn(2)) return course.judged.add(student);
      await session.writing;
      const restarted = new ReviewSession(course.out, 'Assistant');
      await restarted.undo();
      await restarted.writing;
      expect(readDecisions(join(course.out, 'decisions.csv')).decisions).toEqual(before);
    });
  },
  async 'has the questions answered'(course, student) {
    student = course.random.pick([student, ...course.outdated]);
    await course.inReview(async (session, save) => {
      for (let asked = 0; ; asked++) {
        const [question] = (await viewOf(session, student.slug)).questions;
        if (!question) break;
        expect(asked, question.text).toBeLessThan(4);
        const { edit, label } = course.random.pick(question.choices.filter((choice) => choice.edit));
        await save(student.slug, edit);
        expect(String(session.settlement.standings.get(student.slug).row.final.score)).toBe(/[\d.]+$/.exec(label)[0]);
        // The answer may have settled the decisions of a partner or a group too.
        for (const other of edit.outdated ? course.students : []) {
          const { own, outdated } = session.settlement.standings.get(other.slug);
          if (outdated.length === 0) course.outdated.delete(other);
          if (!own.some(({ add }) => add)) course.judged.delete(other);
        }
      }
    });
  },
};

function checkUpload(course, summary) {
  const { out, students, platform } = course;
  const got = platform.read(out, students);
  const confirmed = readDecisions(join(out, 'decisions.csv')).decisions.map(({ confirmedScore }) => confirmedScore);
  for (const student of students) {
    const row = summary.rows.find(({ slug }) => slug === student.slug);
    const isNamedIn = (list) =>
      list.some((sentence) => sentence.includes(`(${row.id})`) && sentence.startsWith(row.name));
    const { score, feedback } = got[student.id] ?? {};
    expect(isNamedIn(summary.handBack.leftOut), `${student.name} is either uploaded or named`).toBe(
      score === undefined,
    );
    if (score === undefined) continue;
    const page = readFileSync(join(out, row.page), 'utf8');
    expect(page, 'the upload has the score of the page').toContain(`: ${score}/100</title>`);
    expect(csvRows(out).find(({ report }) => report === row.page).score).toBe(String(score));
    expect(score <= 100 || confirmed.includes(score), 'a score above the maximum is confirmed').toBe(true);
    expect(course.outdated.has(student), 'no decision on earlier work is uploaded').toBe(false);
    if (student.files || score > 0) {
      expect(feedback !== '' || isNamedIn(summary.handBack.byHand), 'feedback arrives or is named').toBe(true);
    }
    for (const { text } of course.secrets.filter((secret) => secret.student !== student))
      expect(page + feedback).not.toContain(text);
    for (const { points } of row.final.adjustments.filter(({ comment }) => comment === 'For the cause')) {
      expect(points).toBeGreaterThanOrEqual(0);
    }
  }
  return got;
}

const cases = Object.keys(PLATFORMS).flatMap((name, index) =>
  Array.from({ length: RUNS }, (_, run) => [name, 1000 * index + run]),
);

test.each(cases)('%s, seed %i', async (name, seed) => {
  const random = new Random(seed);
  const course = new RandomClass(PLATFORMS[name], random);
  checkUpload(course, await course.grade());
  for (let step = 0; step < STEPS; step++) {
    for (const action of [random.pick(Object.values(ACTIONS)), random.pick(Object.values(ACTIONS).slice(0, 2))]) {
      await action(course, random.pick(course.students));
      const before = course.platform.read(course.out, course.students);
      const summary = await course.grade();
      const now = checkUpload(course, summary);
      for (const { id, slug } of course.students.filter(({ id }) => before[id]?.score !== now[id]?.score)) {
        expect(summary.changes.find((change) => change.slug === slug)?.why, `the change for ${id} is listed`).toMatch(
          /\w/,
        );
      }
    }
  }
  const outputs = outputsOf(course.out);
  expect((await course.grade()).changes).toEqual([]);
  await course.inReview(() => {});
  expect(outputsOf(course.out)).toEqual(outputs);
});
