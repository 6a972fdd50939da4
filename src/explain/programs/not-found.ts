// Why the shell could not start a program.
import { layoutOf, programNames, programPath } from '../../build/layout/layout.js';
import type { Work } from '../../build/work.js';
import type { Disk } from '../../inspect/disk.js';
import { makefilePlace } from '../build/makefile.js';
import type { BareCause } from '../cause.js';
import { nearest, Sources } from '../sources.js';

const EXEC_FAILED = /^(?:\$ )*exec (?:\.?\/)?([\w.+-]{1,60}) failed$/;
const ELF_MAGIC = '\x7fELF';

export function explainFailedExec(line: string, disk: Disk, work?: Work): BareCause | undefined {
  const name = EXEC_FAILED.exec(line)?.[1];
  if (!name) return undefined;
  const layout = layoutOf(work?.tree ?? new Map(), work?.course.make);
  const list = layout.names.programs;
  const content = disk.read(name);
  if (content) {
    const isProgram = Buffer.from(content.subarray(0, 4)).toString('latin1') === ELF_MAGIC;
    const summary = isProgram
      ? `${name} is on the disk, so ${list} is not the reason: the kernel's exec refused it.`
      : `${name} is on the disk, but is not a program.`;
    return { id: 'exec-refused', summary };
  }
  const stem = name.replace(/^_|\.c$/g, '');
  if (stem !== name && disk.read(stem))
    return { id: 'no-such-program', summary: `On the disk, ${name} is named ${stem}.` };
  const isListed = programNames(layout).includes(stem);
  const [source, entry] = [programPath(layout, 'source', stem), programPath(layout, 'entry', stem)];
  if (work?.tree.has(source) && !isListed && new Sources(work.tree).hasMain(source)) {
    const summary = `${stem} is not on the disk, since ${list} does not list ${entry}.`;
    return { id: 'program-not-listed', summary, ...makefilePlace(work.tree, list) };
  }
  const near = nearest(name, disk.names);
  const summary = `The disk was built without a program ${name}${work && !isListed && !near ? `: ${list} does not list ${entry}` : ''}.`;
  return { id: 'no-such-program', summary, evidence: near && `It has ${near}.` };
}
