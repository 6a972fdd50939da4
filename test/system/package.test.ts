import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { git } from '../../src/support/git.js';
import { packagePath } from '../../src/support/package.js';
import { practiceImages } from '../helpers/practice-images.js';
import { commitAll } from '../helpers/repository.js';

const NOBODY = 65_534;
const PROGRAM = `
import { boot, grade, type GradeReport, UsageError } from 'hw4';

const report: GradeReport = await grade('LICENSE.patch', { course: 'practice' });
// @ts-expect-error: the types know the courses.
const refused: unknown = await grade('.', { course: 'linux' }).catch((error: unknown) => error);
const said: string = boot('images').run('echo hello').lines[0].text;
console.log(JSON.stringify([report.checks[0].id, report.verdict, refused instanceof UsageError, said]));
`;

// Not the tests' usual scratch folder, which no other user may enter.
const top = mkdtempSync(join(tmpdir(), 'hw4 packagé-'));
const [source, prefix, gitPrefix, project, home] = ['source', 'prefix', 'git', 'project', 'home'].map((name) =>
  join(top, name),
);
const fromTarball = join(prefix, 'lib/node_modules/hw4');
const fromGit = join(project, 'node_modules/hw4');

// `npm test` describes the checkout in npm_* variables, which must not reach these installs.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(?!config_(registry|cache|userconfig)$)/.test(name),
);
const npm = (cwd, ...args) =>
  execa('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd,
    extendEnv: false,
    env: Object.fromEntries(inherited),
  });

const asUser = (program, ...args) =>
  execa(program, args, {
    cwd: home,
    extendEnv: false,
    env: { PATH: process.env.PATH, HOME: home, HW4_CACHE: join(home, 'cache') },
    ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }),
  });

/** Packing builds dist/ anew, so it is done on a copy while other tests use the checkout's. */
async function commitCopyOfCheckout() {
  const listed = await git(['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: packagePath() });
  for (const path of listed.split('\0')) {
    if (path && existsSync(packagePath(path))) cpSync(packagePath(path), join(source, path));
  }
  await commitAll(source);
}

async function installTarball() {
  const { stdout: name } = await npm(source, 'pack', '--silent');
  await npm(source, 'install', '--global', '--prefix', prefix, `./${name}`);
}

beforeAll(async () => {
  for (const folder of [project, home]) mkdirSync(folder);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(project, 'program.ts'), PROGRAM);
  await commitCopyOfCheckout();
  const url = `git+${pathToFileURL(source)}`;
  await Promise.all([
    installTarball(),
    npm(project, 'install', url),
    npm(home, 'install', '--global', '--prefix', gitPrefix, url),
  ]);
  rmSync(source, { recursive: true });
  await execa('chmod', ['-R', 'a+rX,a-w', prefix, gitPrefix, join(project, 'node_modules')]);
  chmodSync(top, 0o755);
  chmodSync(home, 0o777);
});

afterAll(async () => {
  await execa('chmod', ['-R', 'u+w', top]);
  rmSync(top, { recursive: true });
});

test('all ways install the same files, which the user cannot change', async () => {
  await execa('diff', ['-r', fromTarball, fromGit]);
  await execa('diff', ['-r', fromTarball, join(gitPrefix, 'lib/node_modules/hw4')]);
  expect((await asUser(join(prefix, 'bin/hw4'), '--version')).stdout).toMatch(/^\d+\./);
  await expect(asUser('touch', join(fromTarball, 'dist/new.js'))).rejects.toThrow('Permission denied');
});

test('it holds each library once, with its licence, in under 8 MB', () => {
  const paths = readdirSync(fromTarball, { recursive: true });
  expect(paths.filter((path) => path.includes('node_modules'))).toEqual([]);
  const files = paths.map((path) => statSync(join(fromTarball, path))).filter((status) => status.isFile());
  expect(files.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(8_000_000);

  // esbuild writes the name of each source above its code.
  const chunks = paths.filter((path) => /^dist\/.*\.c?js$/.test(path)).map((path) => join(fromTarball, path));
  const named = chunks.flatMap((chunk) => [
    ...new Set(readFileSync(chunk, 'utf8').match(/(?<=^\/\/ node_modules\/)\S+$/gm)),
  ]);
  expect(named.filter((source, index) => named.indexOf(source) !== index)).toEqual([]);
  const licences = readFileSync(join(fromTarball, 'dist/LICENSES.txt'), 'utf8');
  const libraries = new Set(named.map((source) => /^(@[^/]+\/)?[^/]+/.exec(source.split('node_modules/').at(-1))[0]));
  expect([...libraries]).toEqual(expect.arrayContaining(['execa', 'commander', '7z-wasm']));
  for (const library of libraries) expect(licences).toContain(`\n${library} `);
  expect(licences).toMatch(/GNU LGPL.*unRAR/s);
});

// The tarball's install is the same in every file, so one demo stands for both.
test('installed globally from a git URL, it runs the demo', async () => {
  expect((await asUser(join(gitPrefix, 'bin/hw4'), 'demo')).stdout).toMatch(/^FAIL {2}0\/100.*^PASS {2}100\/100/ms);
});

test('from git, it grades a patch, and TypeScript can use the library', async () => {
  const args = ['grade', join(fromGit, 'patches/practice'), '--course', 'practice', '--json'];
  const { stdout } = await asUser(join(project, 'node_modules/.bin/hw4'), ...args);
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'pass', score: 100 });

  cpSync(practiceImages().folder, join(home, 'images'), { recursive: true });
  chmodSync(join(home, 'images'), 0o755);
  cpSync(join(fromGit, 'LICENSE'), join(home, 'LICENSE.patch'));
  const strictly = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--skipLibCheck', 'false'];
  await execa(packagePath('node_modules/.bin/tsc'), [...strictly, 'program.ts'], { cwd: project });
  const printed = await asUser(process.execPath, join(project, 'program.js'));
  expect(JSON.parse(printed.stdout)).toEqual(['applies', 'fail', true, 'hello']);
});
