// What compiled code asks when the TLB has no shortcut. Walking the page tables writes to them, and should that hit
// compiled bytes, the answer is zero: the running region must stop.

import { RAM_PAGES } from '../../../memory/layout.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Size } from '../../cpu/instruction.js';
import { DEVICE_VALUE, SHORTCUT_BASE, State } from '../../layout.js';
import { crossesPage } from '../../memory/linear.js';
import { physicalAddress } from '../../memory/paging.js';
import type { CodePages } from '../code-pages.js';
import type { Handover } from './handover.js';

export class Places {
  constructor(
    private readonly cpu: Cpu,
    private readonly pages: CodePages,
    private readonly handover: Handover,
  ) {}

  ofRead(linear: number, size: number, budget: number): number {
    const { memory, paging, bus, isUser } = this.cpu;
    const translation = paging.peek(linear, false, isUser);
    if (translation >>> 12 < RAM_PAGES) return this.of(linear, size, false);
    if (size > 4 || crossesPage(linear, size) || memory.watchpoints.at(linear >>> 0, size, false)) return 0;
    const physical = physicalAddress(translation, linear);
    this.handover.setClock(budget - 1);
    memory.ram.store(DEVICE_VALUE, size as Size, bus.readMemory(physical, size as Size));
    memory.ram.words[State.steadyDevice] = size === 4 && bus.isSteady(physical) ? linear + 1 : 0;
    return DEVICE_VALUE - SHORTCUT_BASE;
  }

  of(linear: number, size: number, write: boolean): number {
    const before = this.pages.invalidations;
    const place = this.cpu.memory.place(linear, size, write, this.cpu.isUser);
    return place === 0 || this.pages.invalidations !== before ? 0 : place - SHORTCUT_BASE;
  }

  ahead(linear: number, length: number, write: boolean, user: boolean): number {
    const place = this.cpu.memory.placeAhead(linear, length, write, user);
    return place === 0 ? 0 : place - SHORTCUT_BASE;
  }

  fill(linear: number, length: number, word: number): number {
    const { cpu } = this;
    const before = this.pages.invalidations;
    cpu.paging.translate(linear, true, cpu.isUser);
    return this.pages.invalidations === before && cpu.memory.fill(linear, length, cpu.isUser, word) ? 1 : 0;
  }

  entryTableAt(linear: number): number {
    const before = this.pages.invalidations;
    const page = this.pages.fetch(linear, this.cpu.isUser);
    return page && this.pages.invalidations === before ? page.entryTable : 0;
  }
}
