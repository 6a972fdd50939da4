// Builds the package when npm installs or packs it from source.
//
// To install from a git URL, npm clones it and runs a second npm in the clone to get the build tools. With --global,
// that one inherits the option: it installs no tools, and instead links the clone, which is about to be deleted, into
// the place where the package belongs. This script installs the tools and removes the link.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { npm_execpath, npm_config_global_prefix = '', INIT_CWD = '.' } = process.env;
const here = realpathSync('.');
const isNpmsClone = basename(here).startsWith('git-clone');
const isSecondNpm = isNpmsClone && realpathSync(INIT_CWD) === here;

// stdout is where `npm pack` gives the tarball's name.
function npm(...args) {
  const locally = ['--global=false', '--location=project', `--prefix=${here}`];
  execFileSync(process.execPath, [npm_execpath, ...args, ...locally], { stdio: ['ignore', 2, 2] });
}

function removeLinkToClone() {
  const installed = join(npm_config_global_prefix, 'lib', 'node_modules', 'hw4');
  if (!existsSync(installed) || realpathSync(installed) !== here) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

// The second npm needs its link to the end. The first runs this script again, as it packs the clone.
if (!isSecondNpm) {
  if (isNpmsClone) removeLinkToClone();
  if (!existsSync('node_modules/esbuild')) npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
  npm('run', '--silent', 'build');
}
