// Faults of a system call that no edit of the kernel's functions could show: the call never comes to its handler, or the
// program and the kernel disagree about struct pstat.
import { ARRAYS } from '../../probe/guest/pstat.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import type { Symptom } from '../../probe/symptom.js';
import type { BareCause } from '../cause.js';
import { Sources, word } from '../sources.js';
import { misroutedCalls } from './dispatch.js';
import { Calls } from './places.js';

export function unreachedCall({ check, ...symptom }: Symptom, subject: Subject): BareCause | undefined {
  const { course, tree, images } = subject;
  if (check !== 'settickets' && check !== 'getpinfo') return undefined;
  const name = String(course.calls[check]);
  const misrouted = misroutedCalls(images.kernel ?? new Uint8Array(), subject);
  const fault = misrouted.find((each) => each.calls.some((call) => call.name === name));
  if (fault) return fault.cause;
  const calls = new Calls(new Sources(tree), course.conventions.calls);
  const last = symptom.kind === 'call' ? symptom.calls.at(-1) : undefined;
  const isIdle =
    symptom.kind === 'call'
      ? !last?.writes.length
      : symptom.kind === 'pinfo' && !symptom.answer?.rows.some(({ pid }) => pid);
  if (!isIdle) return undefined;
  const missing = calls.missing(name);
  if (missing.includes('stub')) return calls.lacking(name, missing);
  const own = calls.numbered.find((call) => call.name === name);
  const other = calls.numbered.find((call) => call.number === last?.number);
  if (!own || !other || own.number === other.number) return undefined;
  const { file } = calls.places.stub;
  const evidence = `It enters the kernel with the number ${other.number}; ${name} has ${own.number}.`;
  const line = calls.sources.linesWith(file, word(name)).at(-1);
  return {
    id: 'call-wrong-stub',
    summary: `The stub of ${name} asks the kernel for ${other.name}.`,
    file,
    line,
    evidence,
  };
}

/** For a struct pstat that is known to differ from the one that the project gives. */
export function changedStructure({ info }: Subject, arrayBytes: number): BareCause {
  const members = info.struct('pstat')?.members ?? [];
  const moved =
    members.find(({ name, type }, index) => name !== ARRAYS[index] || type.size !== arrayBytes) ?? members[0];
  const evidence = `It has ${members.map(({ name, type }) => `${name} (${type.size} bytes)`).join(', ')}; the project has ${ARRAYS.join(', ')}, of ${arrayBytes} bytes each.`;
  return { id: 'pstat-changed', summary: 'struct pstat is not as the project gives it.', ...moved?.place, evidence };
}
