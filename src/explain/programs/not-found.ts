// Why the shell could not start a program.
import { outlineMakefile } from '../../build/makefile-lists.js';
import type { Work } from '../../build/work.js';
import { textOf } from '../../course/tree.js';
import type { Disk } from '../../inspect/disk.js';
import { makefilePlace } from '../build/makefile.js';
import type { BareCause } from '../cause.js';
import { nearest, Sources } from '../sources.js';

const EXEC_FAILED = /^(?:\$ )*exec (?:\.?\/)?([\w.+-]{1,60}) failed$/;
const ELF_MAGIC = '\x7fELF';

export function explainFailedExec(line: string, disk: Disk, work?: Work): BareCause | undefined {
  const name = EXEC_FAILED.exec(line)?.[1];
  if (!name) return undefined;
  const content = disk.read(name);
  if (content) {
    const isProgram = Buffer.from(content.subarray(0, 4)).toString('latin1') === ELF_MAGIC;
    const summary = isProgram
      ? `${name} is on the disk, so UPROGS is not the reason: the kernel's exec refused it.`
      : `${name} is on the disk, but is not a program.`;
    return { id: 'exec-refused', summary };
  }
  const stem = name.replace(/^_|\.c$/g, '');
  if (stem !== name && disk.read(stem))
    return { id: 'no-such-program', summary: `On the disk, ${name} is named ${stem}.` };
  const isListed = outlineMakefile(textOf(work?.tree.get('Makefile'))).lists.UPROGS.includes(`_${stem}`);
  if (work?.tree.has(`${stem}.c`) && !isListed && new Sources(work.tree).hasMain(`${stem}.c`)) {
    const summary = `${stem} is not on the disk, since UPROGS does not list _${stem}.`;
    return { id: 'program-not-listed', summary, ...makefilePlace(work.tree, 'UPROGS') };
  }
  const near = nearest(name, disk.names);
  const summary = `The disk was built without a program ${name}${work && !isListed && !near ? `: UPROGS does not list _${stem}` : ''}.`;
  return { id: 'no-such-program', summary, evidence: near && `It has ${near}.` };
}
