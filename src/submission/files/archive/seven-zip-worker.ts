// Unpacks the volumes on standard input into 7-Zip's own file system, which is in memory, and writes an Extraction to standard output.
import { buffer } from 'node:stream/consumers';
import { deserialize, serialize } from 'node:v8';
import sevenZip, { type SevenZipModuleFactory } from '7z-wasm';
import type { Extraction } from './seven-zip.js';
import { failureOf } from './seven-zip-failure.js';
import type { Volume } from './split.js';

type Members = Extract<Extraction, { members: unknown }>['members'];

const OUT = '/out';
/** A link that cannot be made spoils no other member, and neither do bytes after the archive's end. */
const HARMLESS =
  /^ERROR: (Dangerous link|Cannot create (hard|symbolic) link|Cannot set file attribute|There are some data after)/;
const [format, maxEntries, maxBytes] = process.argv.slice(2);
let complaints = '';
let passed: 'bytes' | 'entries' | undefined;
let lackedMemory = false;
let sawHarmless = false;

// 7-Zip calls memory that it cannot get a data error.
const { grow } = WebAssembly.Memory.prototype;
WebAssembly.Memory.prototype.grow = function growOrRemember(pages: number): number {
  lackedMemory = true;
  const before = grow.call(this, pages);
  lackedMemory = false;
  return before;
};

const listen = (line: string): void => {
  if (HARMLESS.test(line)) sawHarmless = true;
  else complaints = `${complaints}\n${line}`.slice(-4000);
};
const { FS, callMain } = await (sevenZip as unknown as SevenZipModuleFactory)({ print: listen, printErr: listen });
const volumes: Volume[] = deserialize(await buffer(process.stdin));
for (const { name, content } of volumes) FS.writeFile(`/${name}`, content);
// With a password given, it never waits for one.
const archive = [`-t${format}`, '-pnone', `/${volumes[0].name}`];
FS.mkdir(OUT);
ration('mknod', 'entries', Number(maxEntries), () => 1);
ration('symlink', 'entries', Number(maxEntries), () => 1);
ration('write', 'bytes', Number(maxBytes), (_stream, _buffer, _offset, length) => length);
// 7-Zip gives a file its declared size before it writes to it.
ration('ftruncate', 'bytes', 2 * Number(maxBytes), (_descriptor, length) => length);
process.stdout.write(serialize(extract()));
// Emscripten has set it to 7-Zip's.
process.exitCode = 0;

function extract(): Extraction {
  try {
    const status: unknown = callMain(['x', '-y', '-bso0', '-bsp0', `-o${OUT}`, ...archive]);
    const succeeded = status === 0 || (sawHarmless && complaints.trim() === '');
    if (succeeded && !passed) return { members: membersOf(OUT) };
  } catch (error) {
    listen(String(error));
  }
  if (passed) return { failure: { reason: passed } };
  const failure = failureOf(complaints, Buffer.from(volumes[0].content), listing);
  return { failure: lackedMemory && failure.reason !== 'password' ? { reason: 'memory' } : failure };
}

function listing(): string {
  complaints = '';
  try {
    callMain(['l', '-slt', '-ba', ...archive]);
  } catch {
    // The method then goes unnamed.
  }
  return complaints;
}

/** Makes a call of the file system end the run once its costs add up to more than `limit`. */
function ration(call: string, failure: 'bytes' | 'entries', limit: number, cost: (...args: number[]) => number): void {
  const calls = FS as unknown as Record<string, (...args: number[]) => unknown>;
  const original = calls[call];
  let spent = 0;
  calls[call] = (...args) => {
    spent += cost(...args);
    if (spent <= limit) return original(...args);
    passed ??= failure;
    throw new Error('past a limit');
  };
}

function membersOf(folder: string): Members {
  FS.chmod(folder, 0o700);
  const names = FS.readdir(folder).filter((name) => name !== '.' && name !== '..');
  return names.flatMap((name): Members => {
    const location = `${folder}/${name}`;
    const { mode, mtime } = FS.lstat(location);
    const member = { path: location.slice(OUT.length), modified: Number(mtime), content: new Uint8Array() };
    if (FS.isDir(mode)) return [{ ...member, kind: 'folder' }, ...membersOf(location)];
    if (!FS.isFile(mode)) return [{ ...member, kind: 'link' }];
    FS.chmod(location, 0o600);
    return [{ ...member, kind: 'file', content: FS.readFile(location) }];
  });
}
