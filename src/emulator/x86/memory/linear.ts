// Memory as instructions see it: linear addresses, through paging, to RAM or to a device.

import { PAGE_MASK, PAGE_SIZE, RAM_PAGES, RAM_SIZE } from '../../memory/layout.js';
import type { Ram, RamState } from '../../memory/ram.js';
import { type Watchpoint, Watchpoints } from '../../memory/watchpoints.js';
import { Fault, Vector } from '../cpu/faults.js';
import { type Size, truncate } from '../cpu/instruction.js';
import { openSpan, SHORTCUT_BASE, SHORTCUT_BIAS, TLB_TABLE, TlbWord, tlbIndex } from '../layout.js';
import { Paging, physicalAddress } from './paging.js';

export interface MemoryDevices {
  /** Must change nothing: compiled code may repeat a read. */
  readMemory(physical: number, size: Size): number;
  /** Whether a read gives the same until a device is written to or has an event. */
  isSteady(physical: number): boolean;
  writeMemory(physical: number, size: Size, value: number): void;
}

export class LinearMemory {
  readonly paging: Paging;
  /** CR2. */
  faultAddress = 0;
  readonly watchpoints: Watchpoints = new Watchpoints();
  /** The watchpoint that an access last touched. Whoever reports it clears it. */
  watchHit: Watchpoint | undefined = undefined;
  private readonly words: Int32Array;

  constructor(
    readonly ram: Ram,
    private readonly devices: MemoryDevices,
  ) {
    this.paging = new Paging(ram);
    this.words = ram.words;
  }

  read(linear: number, size: Size, user: boolean): number {
    const shortcut = this.words[tlbIndex(linear) + TlbWord.read + (user ? TLB_TABLE : 0)];
    if ((linear & PAGE_MASK) >= (shortcut & PAGE_MASK)) return this.readSlowly(linear, size, user);
    return this.ram.load(((linear + shortcut) | 0) + SHORTCUT_BASE, size);
  }

  write(linear: number, size: Size, user: boolean, value: number): void {
    const shortcut = this.words[tlbIndex(linear) + TlbWord.write + (user ? TLB_TABLE : 0)];
    if ((linear & PAGE_MASK) >= (shortcut & PAGE_MASK)) this.writeSlowly(linear, size, user, value);
    else this.ram.store(((linear + shortcut) | 0) + SHORTCUT_BASE, size, value);
  }

  /** Raises the fault that a write would, so that an instruction can fail before it changes anything. */
  checkWrite(linear: number, length: number, user: boolean): void {
    this.physical(linear, true, user);
    if (crossesPage(linear, length)) this.physical((linear + length - 1) & ~PAGE_MASK, true, user);
  }

  physical(linear: number, write: boolean, user: boolean): number {
    const translation = this.paging.translate(linear, write, user);
    if (translation !== 0) return physicalAddress(translation, linear);
    this.faultAddress = linear >>> 0;
    throw new Fault(Vector.pageFault, this.paging.errorCode(linear, write, user));
  }

  /**
   * The place in host memory of an access that needs nothing but a load or a store, or else zero: for a fault, a page
   * boundary, a device, a watchpoint or a write to compiled code.
   */
  place(linear: number, length: number, write: boolean, user: boolean): number {
    const translation = this.paging.translate(linear, write, user);
    if (!this.isPlain(translation, linear, length, write)) return 0;
    const place = this.ram.locate(physicalAddress(translation, linear), length);
    this.grant(translation, linear, write, user);
    return place;
  }

  /** Like `place`, for an access that is yet to come: it changes no page table, and the answer lasts. */
  placeAhead(linear: number, length: number, write: boolean, user: boolean): number {
    const translation = this.paging.peek(linear, write, user);
    if (!this.isPlain(translation, linear, length, write)) return 0;
    const place = this.ram.pin(physicalAddress(translation, linear));
    this.grant(translation, linear, write, user);
    return place;
  }

  /** Stores copies of a word, the last of them perhaps in part, if that needs nothing but the stores. */
  fill(linear: number, length: number, user: boolean, word: number): boolean {
    const translation = this.paging.translate(linear, true, user);
    if (!this.isPlain(translation, linear, length, true)) return false;
    this.ram.fill(physicalAddress(translation, linear), length, word);
    return true;
  }

  /** A byte of RAM as the guest has mapped it, whatever its permissions. The guest cannot tell. */
  inspectByte(linear: number): number | undefined {
    const physical = this.paging.inspect(linear | 0) ?? RAM_SIZE;
    return physical < RAM_SIZE ? this.ram.bytes[this.ram.locate(physical, 1)] : undefined;
  }

  saveRam(): RamState {
    // RAM must hear of the next write to each page.
    this.paging.dropShortcuts(TlbWord.write);
    return this.ram.save();
  }

  private isPlain(translation: number, linear: number, length: number, write: boolean): boolean {
    if (translation === 0 || translation >>> 12 >= RAM_PAGES || crossesPage(linear, length)) return false;
    if (write && this.ram.isCode(physicalAddress(translation, linear), length)) return false;
    return !this.isWatched(linear, length, write);
  }

  private isWatched(linear: number, length: number, write: boolean): boolean {
    if (this.watchpoints.near(linear >>> 0).length === 0) return false;
    // Compiled code also reads through a place that it asked for in order to write.
    return Boolean(
      this.watchpoints.at(linear >>> 0, length, write) ?? this.watchpoints.at(linear >>> 0, length, false),
    );
  }

  /** Follows every answer of a place. */
  private grant(translation: number, linear: number, write: boolean, user: boolean): void {
    const page = translation >>> 12;
    if (write) this.ram.noteWrite(page);
    const start = linear & ~PAGE_MASK;
    if (!this.ram.isResident(page)) return;
    const isWatched = this.isWatched(start, PAGE_SIZE, write);
    if (!isWatched && !(write && this.ram.holdsCode[page] !== 0)) {
      const word = (write ? TlbWord.write : TlbWord.read) + (user ? TLB_TABLE : 0);
      this.words[tlbIndex(linear) + word] = ((translation & ~PAGE_MASK) - start + SHORTCUT_BIAS) | 0;
    } else if (write) this.words[tlbIndex(linear) + TlbWord.openSpan] = this.spanAround(linear, page, user);
  }

  private spanAround(linear: number, page: number, user: boolean): number {
    const offset = linear & PAGE_MASK;
    let start = 0;
    let end = PAGE_SIZE;
    const avoid = (from: number, to: number): void => {
      if (to <= offset) start = Math.max(start, to);
      else end = Math.min(end, Math.max(from, 0));
    };
    if (this.ram.holdsCode[page] !== 0 && this.ram.codeWatcher) avoid(...this.ram.codeWatcher.extentOfCode(page));
    const base = (linear >>> 0) - offset;
    for (const { address, length } of this.watchpoints.near(linear >>> 0))
      avoid(address - base, address - base + length);
    return openSpan(start, end, user);
  }

  private readSlowly(linear: number, size: Size, user: boolean): number {
    if (crossesPage(linear, size)) {
      let value = 0;
      for (let byte = 0; byte < size; byte++) value |= this.read((linear + byte) | 0, 1, user) << (byte * 8);
      return value;
    }
    const place = this.place(linear, size, false, user);
    if (place !== 0) return this.ram.load(place, size);
    const physical = this.physical(linear, false, user);
    this.watchHit ??= this.watchpoints.at(linear >>> 0, size, false);
    if (physical >= RAM_SIZE) return truncate(this.devices.readMemory(physical, size), size);
    return this.ram.load(this.ram.locate(physical, size), size);
  }

  private writeSlowly(linear: number, size: Size, user: boolean, value: number): void {
    if (crossesPage(linear, size)) {
      this.checkWrite(linear, size, user);
      for (let byte = 0; byte < size; byte++) this.write((linear + byte) | 0, 1, user, value >> (byte * 8));
      return;
    }
    const place = this.place(linear, size, true, user);
    if (place !== 0) {
      this.ram.store(place, size, value);
      return;
    }
    const physical = this.physical(linear, true, user);
    this.watchHit ??= this.watchpoints.at(linear >>> 0, size, true);
    if (physical >= RAM_SIZE) this.devices.writeMemory(physical, size, truncate(value, size) >>> 0);
    else this.ram.store(this.ram.locateForWrite(physical, size), size, value);
  }
}

export function crossesPage(linear: number, length: number): boolean {
  return (linear & PAGE_MASK) + length > PAGE_SIZE;
}
