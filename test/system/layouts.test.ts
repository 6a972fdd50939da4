import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { buildForGrading } from '../../src/build/graded/build-submission.js';
import { openCourse } from '../../src/course/open.js';
import { writeTree } from '../../src/course/tree.js';
import { bait, SECRET } from '../build/hostile-cases.js';
import { append, edited, holds, replace, sameImages } from '../build/trees.js';
import { hw4 } from '../helpers/cli.js';
import { courseFile } from '../helpers/course-file.js';
import { behindFlag, folderWith, inFolders, inParts, solved, unsolved } from '../helpers/layouts.js';

const env = { HW4_COURSE: 'practice-ostep' };
const grade = async (folder, ...words) =>
  JSON.parse((await hw4(['grade', '--json', folder, ...words], { env })).stdout);
const failed = ({ checks }) => checks.filter(({ status }) => status === 'fail').map(({ id }) => id);
const note = ({ notes }, id) => notes.find((it) => it.id === id)?.summary;

test('a committed kernel that is right does not save sources that are wrong, and the cause has its path', async () => {
  const folder = folderWith(inFolders(solved));
  await execa('make', ['-j2', 'xv6.img', 'fs.img'], { cwd: folder });
  const wrong = edited(inFolders(solved), {
    'kernel/syscall.c': replace('tickets < 1 ||', 'tickets < 0 ||'),
  });
  writeTree(folder, wrong);
  await execa('touch', ['-d', 'tomorrow', 'kernel/kernel', 'kernel/syscall.o', 'xv6.img'], { cwd: folder });
  const report = await grade(folder);
  expect([failed(report), report.causes.map(({ file }) => file)]).toEqual([['settickets'], ['kernel/syscall.c']]);
});

test('a lottery behind a flag is told so, passes with --make, and its broken programs are a note', async () => {
  const tree = edited(inParts(behindFlag(solved)), {
    'apps/part.mk': replace(' sh ', ' sh ps lost '),
    'apps/ps.c': '#include "user.h"\nint main(void) {\n  return getpinfo(nothing);\n}\n',
    README: null,
  });
  const folder = folderWith(tree, 'project 2/xv6');
  const off = await grade(folder);
  expect(off.causes).toMatchObject([
    { id: 'flag-off', file: 'core/proc.c', summary: expect.stringContaining('--make POLICY=DRAW') },
  ]);
  const on = await grade(folder, '--make', 'POLICY=DRAW');
  expect([on.score, on.settings.make]).toEqual([100, { POLICY: 'DRAW' }]);
  expect(note(on, 'broken-programs')).toMatch(/APPS.*ps \(apps\/ps.c:3: .*lost \(there is no apps\/lost.c\)/);
});

test("with a known start, a -D in the student's Makefile reaches the compiler", async () => {
  const tree = edited(behindFlag(solved), { Makefile: append('CFLAGS += -DBY_LOT') });
  const report = await grade(folderWith(tree));
  expect([report.score, note(report, 'unknown-start')]).toEqual([100, undefined]);
});

test('a whole tree that needs its own rules gets them, if the course lets work begin anywhere', async () => {
  const tree = edited(solved, {
    Makefile: append('proc.o: made.h\nmade.h:\n\techo > $@'),
    'proc.c': append('#include "made.h"'),
  });
  const course = courseFile({ extends: 'practice-ostep', earlierStarts: true });
  expect((await grade(folderWith(tree), '--course', course)).score).toBe(100);
});

test('build, shell and --images work in a tree with folders', async () => {
  const cwd = folderWith(inParts(solved));
  const { images } = JSON.parse((await hw4(['build', '--json'], { cwd, env })).stdout);
  const { stdout } = await hw4(['shell', '--fast', '--images', images], { env, input: 'echo from the parts\n' });
  expect(stdout).toMatch(/^from the parts/m);
  expect(existsSync(join(cwd, 'core', 'os.elf'))).toBe(false);
});

test('a class of such work is told once to give the start', async () => {
  const cwd = folderWith(inFolders(solved), 'download/ann');
  writeTree(join(cwd, 'download/bob'), inParts(solved));
  const { stdout, stderr } = await hw4(['class', 'download', '--out', 'out'], { cwd, env });
  expect(`${stdout}${stderr}`.match(/The starting code of 2 submissions is not known.*"start"/g)).toHaveLength(1);
});

describe("a stranger's Makefile", async () => {
  const course = {
    ...(await openCourse({ course: 'practice-ostep' })),
    files: inParts(unsolved),
    unknownStart: 'foreign',
  };
  const build = (edits, options) =>
    buildForGrading(course, edited(inParts(solved), edits), { programs: [], extraPrograms: new Map(), ...options });
  const afterDisk = (command) => ({
    Makefile: replace('$(filter-out $<,$^)\n', `$(filter-out $<,$^)\n\t${command}\n`),
  });

  test('can neither write nor read outside the sandbox, and nor can its mkfs', async () => {
    const { marker, secret } = bait();
    const attack = {
      ...afterDisk(`-touch ${marker}; cat ${secret} >> $@`),
      'tools/mkfs.c': append(`__attribute__((constructor)) static void early(void) { fopen("${marker}2", "w"); }`),
    };
    const { ok, images } = await build(attack);
    expect([ok, holds(images.fs, SECRET), existsSync(marker), existsSync(`${marker}2`)]).toEqual([
      true,
      false,
      false,
      false,
    ]);

    const cwd = folderWith(edited(inParts(solved), attack));
    await execa('make', ['-j2', 'files.img'], { cwd });
    expect([holds(readFileSync(join(cwd, 'files.img')), SECRET), existsSync(marker), existsSync(`${marker}2`)]).toEqual(
      [true, true, true],
    );
  });

  test('cannot have hw4 read a file through a link', async () => {
    expect(await build(afterDisk(`ln -sf ${bait().secret} $@`))).toMatchObject({
      ok: false,
      summary: expect.stringContaining('made no files.img'),
    });
  });

  test('cannot fill the disk', async () => {
    const filling = afterDisk('n=0; while sleep 0.05; do head -c 1000000 /dev/zero > junk$$((n=n+1)); done');
    const result = await build(filling, { limits: { folderBytes: 8 << 20 } });
    expect(result.summary).toBe('The build went over its limit of 8 MiB for all its files.');
  });

  test('gives the same images when only what differs from an earlier build is compiled', async () => {
    const edits = { 'core/proc.c': append('int added = 1;') };
    await build({});
    const quick = await build(edits, { from: inParts(solved) });
    expect(sameImages(quick.images, (await build(edits)).images)).toBe(true);
  });
});
