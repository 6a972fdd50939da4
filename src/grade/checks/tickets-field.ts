// It goes by the compiled kernel, so a field in a comment or under `#if 0` does not count.
import { newMembers } from '../../probe/kernel/ticket-columns.js';
import { type Check, failed, passed, skipped } from '../check.js';

export const ticketsField: Check = {
  needs: 'build',
  requirement: 'field',
  judge({ info, course }) {
    if (!info) return skipped('builds failed');
    if (!info.struct('proc')?.members.length) return failed('The compiled kernel has no struct proc.');
    const name: string | undefined = newMembers(info, course.files)[0]?.name;
    if (name === undefined) return failed('struct proc has no new field.');
    if (name === 'tickets') return passed('struct proc has the field tickets.');
    const summary = `The new field of struct proc is called ${name}; the handout calls it tickets.`;
    return passed(`struct proc has the new field ${name}.`, { notes: [{ id: 'field-name', summary }] });
  },
};
