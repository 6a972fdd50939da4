// QEMU's x87 has no stack faults and computes sines in doubles, so the full comparison is with the host's own unit.
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { C1 } from '../../src/emulator/x86/cpu/fpu/context.js';
import { Fpu } from '../../src/emulator/x86/cpu/fpu/fpu.js';
import { scratchFolder } from '../helpers/cli.js';
import { Random } from '../helpers/random.js';
import { runToShutdown } from '../helpers/run-guest.js';
import { SEED } from './seed.js';
import {
  AX,
  ENCODING,
  FLAGS,
  generateRecords,
  guestFor,
  harness,
  MEMORY,
  RECORD,
  TRANSCENDENTAL,
} from './x87-cases.js';
import { type Allowance, x87Differences } from './x87-compare.js';

// Where the manual is silent or wrong, the x87 follows AMD's processors. Others are spared those corners.
const isAmd = /AMD/.test(cpus()[0]?.model);
const records = generateRecords(new Random(SEED), 60, isAmd);
const allowance: Allowance = (code) =>
  isAmd ? {} : TRANSCENDENTAL.includes(code) ? { status: 0xff, lastPlaces: 2n } : { status: C1 };

test.runIf(process.arch === 'x64' && process.platform === 'linux')(
  `the x87 agrees with this processor on ${records.length / RECORD} cases`,
  async () => {
    const expected = await runOnHost(records);
    expect(x87Differences(records, expected, runOnFpu(records), allowance)).toEqual([]);
    const guest = guestFor(records);
    const compiled = runToShutdown(guest.disk, 'jit').read(guest.address('records'), records.length);
    expect(x87Differences(records, expected, compiled, allowance)).toEqual([]);
  },
);

async function runOnHost(records: Uint8Array) {
  const cwd = scratchFolder('x87');
  writeFileSync(join(cwd, 'harness.s'), `.globl run_records\n${harness(64)}\n`);
  writeFileSync(
    join(cwd, 'main.c'),
    `#include <stdio.h>
     static char records[${records.length}];
     int main(void) {
       char *next = records, *end = records + fread(records, 1, sizeof records, stdin);
       asm volatile("call run_records" : "+S"(next) : "D"(end) : "rax", "rbx", "rcx", "memory");
       return fwrite(records, sizeof records, 1, stdout) != 1;
     }`,
  );
  await execa('gcc', ['-no-pie', '-Wa,--noexecstack', 'main.c', 'harness.s'], { cwd });
  return (await execa(join(cwd, 'a.out'), { input: records, encoding: 'buffer', stripFinalNewline: false })).stdout;
}

function runOnFpu(inputs: Uint8Array) {
  const records = Buffer.from(inputs);
  const fpu = new Fpu();
  for (let at = 0; at < records.length; at += RECORD) {
    const record = records.subarray(at, at + RECORD);
    const host = {
      read: (length: number) => record.subarray(MEMORY, MEMORY + length),
      write: (bytes: Uint8Array) => record.set(bytes, MEMORY),
      setAx: (value: number) => record.writeUInt16LE(value, AX),
      eflags: record.readUInt16LE(FLAGS),
    };
    fpu.restore(record.subarray(0, FLAGS));
    fpu.execute(record[ENCODING + 1], record[ENCODING], host, 4);
    record.set(fpu.save());
    record.writeUInt16LE(host.eflags, FLAGS);
  }
  return records;
}
