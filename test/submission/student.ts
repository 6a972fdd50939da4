// A course with a history, and students who work on it with real git.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openCourse } from '../../src/course/open.js';
import { readFiles } from '../../src/course/origin/clone.js';
import { textOf, writeTree } from '../../src/course/tree.js';
import { scratchFolder } from '../helpers/cli.js';

let clock = 1_700_000_000;

export class Student {
  folder = join(scratchFolder(), 'devoir à rendre');

  constructor(from) {
    if (from) cpSync(from.folder, this.folder, { recursive: true });
    else mkdirSync(this.folder);
  }

  /** Git's output as a byte string. */
  git(...args) {
    const date = `${++clock} +0100`;
    const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1', GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
    const identity = ['-c', 'user.name=Étudiant B', '-c', 'user.email=b@example.invalid'];
    return execFileSync('git', [...identity, ...args], { cwd: this.folder, env, stdio: 'pipe' }).toString('latin1');
  }

  read(path) {
    return readFileSync(join(this.folder, path), 'utf8');
  }

  write(path, content) {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), content);
    return this;
  }

  edit(path, change) {
    return this.write(path, change(this.read(path)));
  }

  insert(path, afterLine, text) {
    return this.edit(path, (old) => old.split('\n').toSpliced(afterLine, 0, text).join('\n'));
  }

  commit(message, ...flags) {
    this.git('add', '--all', '--force');
    this.git('commit', '--quiet', '--cleanup=verbatim', '-m', message, ...flags);
    return this;
  }

  /** `git format-patch`, as handed-in files. */
  patches(...args) {
    const output = scratchFolder();
    this.git('format-patch', '-o', output, ...(args.length > 0 ? args : ['hw4.unmodified']));
    return readdirSync(output)
      .sort()
      .map((path) => ({ path, content: readFileSync(join(output, path)) }));
  }

  tree() {
    return readFiles(join(this.folder, '.git'), 'HEAD');
  }
}

/** The practice course with two commits after the tag `older`, and a student's three commits on top. */
export async function classroom() {
  const teacher = new Student();
  writeTree(teacher.folder, (await openCourse({ course: 'practice' })).files);
  teacher.write('twice.c', `${'a\nb\nc\nd\ne\nf\ng\nh\n'.repeat(2)}end\n`).write('unended.h', 'one\ntwo');
  teacher.write('old.patch', '--- a/gone.c\n+++ b/gone.c\n@@ -1 +1 @@\n-x\n+y\n');
  teacher.git('init', '--quiet', '--template=');
  teacher.commit('Start the course').git('tag', 'older');
  teacher
    .insert('proc.c', 30, '// The course says: café.')
    .write('later.h', '// for the lottery\n')
    .commit('Add a header');
  teacher.insert('proc.h', 2, '// One more line.').commit('Add a line').git('tag', 'hw4.unmodified');
  // Tests copy these repositories many times, and one pack copies much faster than its objects.
  teacher.git('repack', '-adnq');
  const course = await openCourse({ course: 'practice', repo: teacher.folder });

  const student = new Student(teacher);
  student.insert('proc.h', 12, '  int tickets;').write('draw.c', 'int draw(void) {\n\n  return 4;\n}\n');
  student.insert('Makefile', 3, '# lottery').commit('Add tickets');
  student.insert('proc.c', 80, '  // second hunk').insert('proc.c', 32, '  // tirage à la loterie\n  int winner;');
  student.edit('draw.c', (text) => text.replace('4', '5')).commit('Draw a winner, très bien');
  student.git('mv', 'cat.c', 'show.c');
  student.git('rm', '--quiet', 'kill.c');
  student.edit('proc.c', (text) => text.replace('int winner', 'long winner')).edit('unended.h', (text) => `${text}\n3`);
  student.commit('Tidy up').git('repack', '-adnq');
  return { course, teacher, student };
}

export const file = (path, text) => ({ path, content: typeof text === 'string' ? Buffer.from(text, 'latin1') : text });
export const textIn = (handed) => Buffer.from(handed.content).toString('latin1');
export const rewrite = (files, change) => files.map((handed) => file(handed.path, change(textIn(handed))));
export const contentsOf = (tree) => Object.fromEntries([...tree].map(([path, source]) => [path, textOf(source)]));
export const noteIds = ({ notes }) => notes.map(({ id }) => id);

/** Writes handed-in files into a new folder. */
export function folderWith(files) {
  const folder = new Student();
  for (const { path, content } of files) folder.write(path, content);
  return folder.folder;
}

const ODD_SETTINGS = `
[core]
  autocrlf = true
  abbrev = 12
[apply]
  whitespace = error
[diff]
  noprefix = true
  context = 0
  renames = false
  external = false
[color]
  ui = always
[format]
  coverLetter = true
  suffix = .txt
  signOff = true
  subjectPrefix = HW
  outputDirectory = elsewhere
  attach = part
  useAutoBase = true
[commit]
  gpgSign = true
[i18n]
  commitEncoding = latin1
[gpg]
  program = false
[merge]
  ff = false
  verifySignatures = true
  autoStash = true
[status]
  showUntrackedFiles = no
`;

/** Gives a workspace and its user every odd setting, hooks that leave `marker`, no identity and a Turkish locale. */
export function oddUser(work) {
  const home = folderWith([file('.gitconfig', ODD_SETTINGS)]);
  const marker = join(home, 'hook-ran');
  work.edit('.git/config', (text) => text + ODD_SETTINGS);
  mkdirSync(join(work.folder, '.git/hooks'), { recursive: true });
  for (const hook of ['pre-commit', 'post-commit', 'post-merge', 'post-checkout', 'applypatch-msg']) {
    writeFileSync(join(work.folder, '.git/hooks', hook), `#!/bin/sh\n: > '${marker}'\nexit 1\n`, { mode: 0o755 });
  }
  const settings = join(home, '.gitconfig');
  const unset = Object.keys(process.env).filter((name) => name.startsWith('GIT_'));
  const env = {
    ...Object.fromEntries(unset.map((name) => [name, undefined])),
    HOME: home,
    XDG_CONFIG_HOME: home,
    GIT_CONFIG_NOSYSTEM: '1',
    LC_ALL: 'tr_TR.UTF-8',
    LANGUAGE: 'tr',
  };
  return { env, marker, settingsIntact: () => readFileSync(settings, 'utf8') === ODD_SETTINGS };
}
