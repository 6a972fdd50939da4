// The ways in which a wrong grade or a private comment could reach a platform. Each test reads the upload back.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { handIn, writeFiles } from '../../../bench/practice-class.js';
import { hw4, scratchFolder } from '../../helpers/cli.js';
import { DUE, PLATFORMS } from '../../helpers/platforms.js';

const PDF = { 'a.pdf': '%PDF-1.7' };
const NAMES = ['Alpha, Student', 'Beta, Student', 'Gamma, Student', 'Delta, Student'];
const COLUMNS = 'student,check,set,add,comment,partner,show_partner,confirmed_score,file,line';

/** `works` has each student's `files` and so on. Their ids count from 10. */
function classOn(name, works) {
  const platform = PLATFORMS[name];
  const cwd = scratchFolder();
  const out = join(cwd, 'out');
  const students = works.map((work, index) => ({ id: String(10 + index), name: NAMES[index], ...work }));
  writeFiles(cwd, { 'hw4.config.json': '{ "late": { "percentPerDay": 10 } }' });
  if (platform.roster) writeFiles(cwd, { 'roster.csv': platform.roster(students) });
  return {
    cwd,
    students,
    read: (zip) => platform.read(out, students, zip),
    decide: (...rows) => writeFiles(out, { 'decisions.csv': [COLUMNS, ...rows].join('\n') }),
    async run(flags = platform.roster ? ['--roster', 'roster.csv'] : []) {
      rmSync(join(cwd, 'download'), { recursive: true, force: true });
      writeFiles(join(cwd, 'download'), platform.download(students));
      const { stdout } = await hw4(['class', 'download', '--out', 'out', ...flags], { cwd, reject: true });
      const got = platform.read(out, students);
      return {
        text: stdout,
        got,
        scores: Object.fromEntries(Object.entries(got).map(([id, { score }]) => [id, score])),
      };
    },
  };
}

test("a cause's points go only to a check that was lost, and a comment on a line comes with its line", async () => {
  const course = classOn('Canvas', [{ files: handIn(2, 'wrong-default') }]);
  await course.run();
  const [cause] = JSON.parse(readFileSync(join(course.cwd, 'out/results/class.json'))).students[0].attempts[0].report
    .causes;
  course.decide(
    'cause:wrong-default,finish-ratio,10,,Half for this',
    'cause:wrong-default,default-tickets,7',
    `10,,,-1,Look here,,,,${cause.file},${cause.line}`,
  );
  const { got, text } = await course.run();
  expect(got[10].score).toBe(96);
  expect(got[10].feedback).not.toContain('Half for this');
  expect(got[10].feedback).toContain(`${cause.file}:${cause.line}: ${cause.source.trim()}\n  ^ -1 Look here`);
  expect(text).toMatch(/Alpha, Student \(10\): 90 -> 96\. Decided: .*default-tickets set to 7 \(cause:wrong-default\)/);
});

test('a decision on earlier work holds the student back until it is dropped', async () => {
  const course = classOn('Sakai', [{ files: PDF }, { files: PDF }]);
  course.decide('10,,20,,Send the patch');
  expect((await course.run()).scores).toEqual({ 10: 20, 11: 0 });
  course.students[0].files = handIn(2);
  const held = await course.run();
  expect(held.scores).toEqual({ 11: 0 });
  expect(held.text).toMatch(
    /20 -> 20 \(not uploaded\)\. The work that was handed in has changed\. Autograded 100, was 0/,
  );
  expect(held.text).toMatch(
    /Left out of the upload:\n.*\(10\) has a decision that was made on earlier work \(row 2.*Keep or drop/,
  );
  course.decide();
  expect((await course.run()).scores).toEqual({ 10: 100, 11: 0 });
});

test('a rerun remembers its options, says so, and can drop each', async () => {
  const course = classOn('Brightspace', [{ files: PDF, late: true }, { files: PDF }, {}]);
  writeFiles(course.cwd, { 'old.diff': handIn(2)['changes.diff'] });
  course.decide('Student Alpha,,,50');
  const given = ['--due', DUE, '--roster', 'roster.csv', '--assignment', 'HW4', '--compare-with', 'old.diff'];
  const first = await course.run(given);
  expect(first.scores).toEqual({ 10: 30, 11: 0, 12: 0 });
  expect(first.text).not.toContain('remembered');
  rmSync(join(course.cwd, 'roster.csv'));
  const again = await course.run([]);
  expect(again.scores).toEqual(first.scores);
  for (const name of ['due', 'roster', 'assignment', 'compare-with']) {
    expect(again.text).toMatch(new RegExp(`Using --${name} .*remembered.*--no-${name} drops it`));
  }
  expect(again.text).toContain('No grade differs');
  const dropped = await course.run(['--no-due', '--no-assignment', '--no-compare-with']);
  expect(dropped.scores[10]).toBe(50);
  expect(dropped.text).toMatch(/30 -> 50\. Late penalty 0, was 20\. The setting --due is now none/);
  expect(dropped.text.match(/Using --\w+/g)).toEqual(['Using --roster']);
  const bare = await hw4(['class', 'download', '--out', 'out', '--no-roster', '--json'], { cwd: course.cwd });
  expect(JSON.parse(bare.stdout)).toMatchObject({ options: [], students: { length: 2 } });
});

test('a score above the maximum waits until that very score is confirmed, and a total lost to lateness is pointed out', async () => {
  const course = classOn('Canvas', [{ files: PDF }, { files: PDF }, { files: PDF }, { files: PDF, late: true }]);
  course.decide('10,,850', '11,,105,,,,,105', '12,,850,,,,,85', '13,,10');
  const { scores, text } = await course.run();
  expect(scores).toEqual({ 11: 105, 13: 0 });
  expect(text).toMatch(/\(10\) has 850 points out of 100\. Correct that, or confirm it/);
  expect(text).toMatch(/\(13\): The total is set to 10, but the final score is 0/);
});

test('a partner gets the points, and only the comments that are marked for them', async () => {
  const course = classOn('Sakai', [{ files: PDF }, {}]);
  course.decide('10,,60,,Sorry about your illness', '10,,,5,Neat work,,yes', '11,,,,,10');
  const { got } = await course.run();
  expect(got[10]).toEqual({ score: 65, feedback: expect.stringContaining('illness') });
  expect(got[11]).toEqual({ score: 65, feedback: expect.stringContaining('Neat work') });
  expect(got[11].feedback).not.toContain('illness');
});

test('a Sakai group reads no comment meant for one member, and waits for a member who is held back', async () => {
  const course = classOn('Sakai with groups', [{ files: PDF }, {}, { files: PDF }, {}]);
  course.decide('10,,60,,For both', '11,,60,,For both', '10,,,,Sorry about your illness', '12,,70', '13,,700');
  const { got, scores, text } = await course.run();
  expect(scores).toEqual({ 10: 60, 11: 60 });
  expect(got[11].feedback).toContain('For both');
  expect(got[11].feedback).not.toContain('illness');
  expect(text).toMatch(/\(12\) is in Group 6 with someone who is held back/);
  expect(text).toMatch(/hand back yourself:\n.*\(10\) has a comment that the others in Group 5 do not/);
});

test('on Canvas, whoever cannot be sent feedback is named, and a name in another script holds nobody back', async () => {
  const course = classOn('Canvas', [
    { files: PDF, name: '李, 明' },
    { files: { 'link.html': '<a href="x">x</a>' } },
    {},
    {},
  ]);
  course.decide('10,,80', '12,,,,,10');
  const { got, scores, text } = await course.run();
  expect(scores).toEqual({ 10: 80, 11: 0, 12: 80, 13: 0 });
  expect(Object.keys(got).filter((id) => got[id].feedback)).toEqual(['10']);
  const named = [...text.matchAll(/\((\d+)\) uploaded no file.*SpeedGrader\. Their report is (\S+)\./g)];
  expect(named.map(([, id]) => id).sort()).toEqual(['11', '12']);
  for (const [, id, page] of named)
    expect(readFileSync(join(course.cwd, 'out', page), 'utf8')).toContain(`: ${scores[id]}/100`);
});

test('Moodle takes a corrected grade', async () => {
  const course = classOn('Moodle', [{ files: PDF }, { files: PDF }]);
  course.decide('10,,92.5', '11,,105,,,,,105');
  const { scores, text } = await course.run();
  expect(scores).toEqual({ 10: 92.5 });
  expect(text).toMatch(/\(11\) has 105 points, and Moodle skips a grade above 100/);
});

test('Sakai gets the decimal mark of its language, and a second zip with the other', async () => {
  const course = classOn('Sakai in Spanish', [{ files: PDF }, { files: PDF }]);
  course.decide('10,,92.5');
  expect((await course.run()).scores).toEqual({ 10: 92.5, 11: 0 });
  expect(() => course.read('sakai-upload-decimal-point.zip')).toThrow('for 92.5');
});
