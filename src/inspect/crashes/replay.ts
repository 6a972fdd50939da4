// A machine's run so far, once more on a second machine: the same disks and seed, and each change from outside at the same time.
import type { Intervention, Machine } from '../../emulator/machine.js';

export class Replay {
  readonly machine: Machine;
  /** The next comes last. */
  private readonly due: Intervention[] = [];

  constructor(original: Machine) {
    this.machine = original.another();
    for (let each = original.lastIntervention; each; each = each.previous) this.due.push(each);
  }

  runTo(time: number): void {
    const { machine, due } = this;
    for (let next = due.at(-1); next && next.time <= time; next = due.at(-1)) {
      if (machine.run(next.time)) return;
      machine.intervene(next.change);
      due.pop();
    }
    machine.run(time);
  }
}
