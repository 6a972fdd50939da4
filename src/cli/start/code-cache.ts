// Keeps V8's bytecode between runs, so that hw4's code is parsed once. It is saved after the code has run, since V8
// compiles a function only when it is first called. Whatever goes wrong here costs only time.
import { closeSync, fstatSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { dropOldest } from '../../support/disk.js';

const CHECKSUM_BYTES = 4;
/** A run that takes this many times as long as the last that saved has probably called more functions. */
const LONGER_RUN = 1.5;
const WRITABLE_BY_OTHERS = 0o022;

export class CodeCache {
  private readonly scripts = new Map<string, Script>();
  private hasMissed = false;
  /** V8's tag covers its version and its flags. */
  private readonly engine = `${process.version} ${process.arch} ${cachedDataVersionTag()}`;

  /** Finding the folder may fail too, for a user who has no home. */
  constructor(private readonly folder: () => string) {}

  /** The script's value is a function of `require` and `__filename`, with the source as its body. */
  compile(path: string, source: Buffer): Script {
    // V8 itself checks only the length of the source, and runs damaged bytecode as it finds it.
    const name = `${basename(path)}-${crc32(source, crc32(this.engine))}`;
    const cachedData = this.read(name);
    const script = new Script(`(function (require, __filename) {${source}\n})`, { filename: path, cachedData });
    this.hasMissed ||= !cachedData || script.cachedDataRejected === true;
    this.scripts.set(name, script);
    return script;
  }

  /** Saves all that was loaded, unless a run that loaded the same scripts and did about as much has done so. */
  save(): void {
    const record = `run-${crc32([...this.scripts.keys()].sort().join())}`;
    const { user, system } = process.cpuUsage();
    if (!this.hasMissed && user + system < LONGER_RUN * Number(this.read(record))) return;
    try {
      mkdirSync(this.folder(), { recursive: true });
      for (const [name, script] of this.scripts) this.write(name, script.createCachedData());
      this.write(record, Buffer.from(String(user + system)));
      this.hasMissed = false;
      dropOldest(this.folder());
    } catch {
      // The folder is full or read-only, or another run is writing the same files.
    }
  }

  private read(name: string): Buffer | undefined {
    let file: number | undefined;
    try {
      file = openSync(join(this.folder(), name), 'r');
      // This is code to run, so in a shared folder nobody else's is taken.
      const { uid, mode } = fstatSync(file);
      if (uid !== process.getuid?.() || mode & WRITABLE_BY_OTHERS) return undefined;
      const bytes = readFileSync(file);
      const content = bytes.subarray(0, -CHECKSUM_BYTES);
      return checksumOf(name, content).equals(bytes.subarray(-CHECKSUM_BYTES)) ? content : undefined;
    } catch {
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  /** A file that is written in part fails its checksum. */
  private write(name: string, content: Buffer): void {
    const path = join(this.folder(), name);
    rmSync(path, { force: true });
    writeFileSync(path, Buffer.concat([content, checksumOf(name, content)]), { flag: 'wx', mode: 0o644 });
  }
}

function checksumOf(name: string, content: Buffer): Buffer {
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE(crc32(content, crc32(name)));
  return checksum;
}
