// What the interpreter has seen of the code. It only guides the choice of what to compile, so it may be inexact.

const HEAT_ENTRIES = 1 << 16;
const MOST_SITES = 4096;
const MOST_TARGETS = 8;
const NONE: readonly number[] = [];

export class Profile {
  /** How often each address was jumped to outside compiled code. Addresses may share a count. */
  private readonly heat = new Uint16Array(2 * HEAT_ENTRIES);
  private readonly targets = new Map<number, number[]>();

  heatAt(pc: number, isUser: boolean): number {
    return this.heat[indexOf(pc, isUser)];
  }

  setHeat(pc: number, isUser: boolean, heat: number): void {
    this.heat[indexOf(pc, isUser)] = heat;
  }

  warm(pc: number, isUser: boolean): number {
    return ++this.heat[indexOf(pc, isUser)];
  }

  /** For a `jalr`. */
  noteTarget(site: number, target: number): void {
    const known = this.targets.get(site);
    if (!known) {
      if (this.targets.size === MOST_SITES) this.targets.clear();
      this.targets.set(site, [target]);
    } else if (!known.includes(target) && known.push(target) > MOST_TARGETS) known.shift();
  }

  targetsOf(site: number): readonly number[] {
    return this.targets.get(site) ?? NONE;
  }
}

function indexOf(pc: number, isUser: boolean): number {
  return ((pc >> 1) & (HEAT_ENTRIES - 1)) + (isUser ? HEAT_ENTRIES : 0);
}
