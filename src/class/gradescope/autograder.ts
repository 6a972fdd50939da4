// The autograder zip. It names what goes in, and so leaves out patches/ and fixtures/: the solutions and the mutants.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Zippable, zipSync } from 'fflate';
import { START_TAG } from '../../course/descriptions.js';
import { withoutPaths } from '../../course/files/course-file.js';
import type { Course } from '../../course/open.js';
import { CONFIG_FILE, type Settings } from '../../course/settings.js';
import type { Visibility } from '../../report/gradescope.js';
import { withTempFolder } from '../../support/files.js';
import { git } from '../../support/git.js';
import { packagePath } from '../../support/package.js';

type Files = [path: string, content: Uint8Array][];

/** A name that only hw4's autograders hold. */
export const ZIP_MARK = 'hw4/bin/hw4.js';

const TOOL_FOLDERS = ['bin', 'dist', 'probes'];
const NOT_RUN = /\.d\.ts$/;
const UNIX = 3;
const OWN_COURSE = 'course.json';

export async function autograderZip(
  course: Course,
  settings: Settings,
  { thorough, visibility }: { thorough?: boolean; visibility?: Visibility },
): Promise<Uint8Array> {
  const { seed, defaultTickets, inheritTickets, points, feedback, late, make } = settings;
  const name = course.file ? OWN_COURSE : course.name;
  const config = {
    version: 1,
    course: name,
    repo: 'course.git',
    seed,
    defaultTickets,
    inheritTickets,
    points,
    feedback,
    late,
    make,
  };
  const options = [...(thorough ? ['--thorough'] : []), ...(visibility ? ['--visibility', visibility] : [])];
  const script = (name: string): string => readFileSync(packagePath('gradescope', name), 'utf8');
  const runner = script('run_autograder').replace(/^options=\(\)$/m, `options=(${options.join(' ')})`);
  const setup = script('setup.sh').replace(/^machine=.*/m, `machine=${course.family.machine}`);
  const files: Files = [
    jsonFile(CONFIG_FILE, config),
    ...(course.file ? [jsonFile(OWN_COURSE, withoutPaths(course.file))] : []),
    ...(await courseRepository(course)),
    ...['package.json', 'LICENSE'].map((name): Files[number] => [`hw4/${name}`, readFileSync(packagePath(name))]),
    ...TOOL_FOLDERS.flatMap((folder) => filesIn(packagePath(folder), `hw4/${folder}`)),
  ];
  const entry = (content: Uint8Array, mode: number): Zippable[string] => [content, { os: UNIX, attrs: mode * 2 ** 16 }];
  return zipSync({
    'setup.sh': entry(Buffer.from(setup), 0o100755),
    run_autograder: entry(Buffer.from(runner), 0o100755),
    ...Object.fromEntries(files.map(([path, content]) => [path, entry(content, 0o100644)])),
  });
}

function jsonFile(path: string, value: object): Files[number] {
  return [path, Buffer.from(`${JSON.stringify(value, undefined, 2)}\n`)];
}

/** Only the starting point and its history: a fork's branches may hold a solution. A bundle could not be shallow. */
function courseRepository({ gitDir, tag }: Course): Promise<Files> {
  return withTempFolder(async (folder) => {
    await git(['init', '--quiet', '--bare', '--template=', folder]);
    const fetch = [
      'fetch',
      '--quiet',
      '--no-tags',
      '--update-shallow',
      gitDir,
      `refs/tags/${START_TAG}:refs/tags/${tag}`,
    ];
    await git(fetch, { cwd: folder, env: { GIT_DIR: folder } });
    return filesIn(folder, 'course.git').filter(([path]) => !path.endsWith('/FETCH_HEAD'));
  });
}

function filesIn(folder: string, place: string): Files {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry): Files => {
    const [source, target] = [join(folder, entry.name), `${place}/${entry.name}`];
    if (entry.isDirectory()) return filesIn(source, target);
    return entry.isFile() && !NOT_RUN.test(target) ? [[target, readFileSync(source)]] : [];
  });
}
