// The running hart's loads, stores and fetches: translation, watchpoints, and the way to RAM or to a device.
import { PAGE_MASK, PAGE_SIZE } from '../../memory/layout.js';
import type { Ram } from '../../memory/ram.js';
import { type Watchpoint, Watchpoints } from '../../memory/watchpoints.js';
import { Cause, Exception } from '../cpu/exceptions.js';
import type { Hart } from '../cpu/hart.js';
import { lengthOf } from '../cpu/instruction.js';
import type { Board } from '../devices/board.js';
import { Access, isRam, RAM_BASE, Shared } from '../layout.js';
import type { Space } from './space.js';
import { Spaces } from './spaces.js';
import { dataPrivilegeOf, PAGE_FAULT, type WalkWatcher, walk } from './sv39.js';

/** By kind of access. */
const PAGE_FAULTS = [Cause.loadPage, Cause.storePage, Cause.fetchPage];
const ACCESS_FAULTS = [Cause.loadAccess, Cause.storeAccess, Cause.fetchAccess];

export class Mmu implements WalkWatcher {
  readonly spaces: Spaces;
  readonly watchpoints: Watchpoints = new Watchpoints();
  watchHit: Watchpoint | undefined;
  /** They differ only under MPRV. */
  codeSpace: Space;
  dataSpace: Space;
  /** Hears of a page of RAM before a write that the TLB does not yet permit. */
  beforeWrite: ((page: number) => void) | undefined;
  private readonly view: DataView;
  private walking: Space;
  private walkMayUpdate = true;

  constructor(
    private readonly ram: Ram,
    private readonly board: Board,
    /** A device was used, or a watchpoint hit. */
    private readonly disturb: () => void,
  ) {
    this.spaces = new Spaces(ram);
    this.view = new DataView(ram.host.buffer);
    this.codeSpace = this.dataSpace = this.walking = this.spaces.all[0];
  }

  /** Must follow each change of the hart, its privilege, `satp`, or the bits of `mstatus` that bear on translation. */
  select(hart: Hart): void {
    const dataPrivilege = dataPrivilegeOf(hart);
    this.codeSpace = this.spaces.of(hart, hart.privilege);
    this.dataSpace = dataPrivilege === hart.privilege ? this.codeSpace : this.spaces.of(hart, dataPrivilege);
    this.ram.words[Shared.space] = this.codeSpace.base;
  }

  /** The bits of an instruction, as `decode` takes them. */
  fetch(address: number): number {
    const place = (address & PAGE_MASK) + 4 > PAGE_SIZE ? 0 : this.codeSpace.findCode(address);
    const bits = place === 0 ? this.fetchHalf(address) : this.view.getInt32(place, true);
    if (lengthOf(bits) === 2) return bits & 0xffff;
    return place === 0 ? bits | (this.fetchHalf(address + 2) << 16) : bits;
  }

  load(address: number, size: number, isSigned: boolean): bigint {
    const place = this.dataSpace.find(address, size, Access.read);
    if (place !== 0) return this.valueAt(place, size, isSigned);
    const value = this.loadSlowly(address, size, Access.read);
    return isSigned ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
  }

  /** The first half of an atomic instruction, which faults as a store does. */
  loadForUpdate(address: number, size: number): bigint {
    const place = this.dataSpace.find(address, size, Access.write);
    if (place !== 0) return this.valueAt(place, size, true);
    return BigInt.asIntN(8 * size, this.loadSlowly(address, size, Access.write));
  }

  store(address: number, size: number, value: bigint): void {
    const place = this.dataSpace.find(address, size, Access.write);
    if (place !== 0) this.putAt(place, size, value);
    else this.storeSlowly(address, size, value);
  }

  /**
   * For compiled code: the offset in RAM of a range that it is about to use, or -1 if that must be left to the
   * interpreter. Only if `isCertain` that the first page is used next may its accessed and dirty bits be set.
   */
  reachAhead(address: number, length: number, access: Access, isCertain: boolean): number {
    const { spaces, dataSpace, watchpoints } = this;
    const { guardsSet } = spaces;
    const inFirstPage = Math.min(length, PAGE_SIZE - (address & PAGE_MASK));
    const physical = this.walk(dataSpace, address, access, isCertain && inFirstPage === length);
    if (!isRam(physical, length)) return -1;
    const offset = physical - RAM_BASE;
    if (inFirstPage < length) {
      const rest = this.reachAhead(address + inFirstPage, length - inFirstPage, access, false);
      if (rest !== offset + inFirstPage) return -1;
    }
    // Compiled code may hold the place of a page that has only now turned out to be a table.
    if (spaces.guardsSet !== guardsSet || watchpoints.at(address, inFirstPage, false)) return -1;
    if (access === Access.read) return offset;
    const endsThisCode = spaces.dependsOn(dataSpace, offset >>> 12) && spaces.isCode(offset, inFirstPage);
    return endsThisCode || watchpoints.at(address, inFirstPage, true) ? -1 : offset;
  }

  /** The same as a place in host memory, or zero. Unless `isKept`, it holds only until memory is next used. */
  placeAhead(address: number, length: number, access: Access, isCertain: boolean, isKept: boolean): number {
    const known = this.dataSpace.find(address, length, access);
    if (known !== 0) return known;
    const offset = this.reachAhead(address, length, access, isCertain);
    if (offset < 0) return 0;
    const inFirstPage = Math.min(length, PAGE_SIZE - (address & PAGE_MASK));
    if (inFirstPage < length) {
      this.ram.pin(offset + inFirstPage);
      this.locate(address + inFirstPage, offset + inFirstPage, length - inFirstPage, access);
    }
    if (isKept || inFirstPage < length) this.ram.pin(offset);
    return this.locate(address, offset, inFirstPage, access);
  }

  /** The offset in RAM from which an address is fetched, or -1 if a fetch would fault or change a page table. */
  peekCode(address: number): number {
    const physical = this.walk(this.codeSpace, address, Access.fetch, false);
    return isRam(physical, 2) ? physical - RAM_BASE : -1;
  }

  usesTable(page: number): void {
    this.spaces.guardTable(this.walking, page);
  }

  mayUpdate(offset: number): boolean {
    const page = offset >>> 12;
    if (!this.walkMayUpdate) return false;
    this.spaces.forgetCodeIn(page);
    this.beforeWrite?.(page);
    this.ram.noteWrite(page);
    return true;
  }

  private walk(space: Space, address: number, access: Access, mayUpdate: boolean): number {
    this.walking = space;
    this.walkMayUpdate = mayUpdate;
    return walk(this.ram, space.view, address, access, this);
  }

  private translate(space: Space, address: number, access: Access): number {
    const physical = this.walk(space, address, access, true);
    if (physical < 0) throw new Exception((physical === PAGE_FAULT ? PAGE_FAULTS : ACCESS_FAULTS)[access], address);
    return physical;
  }

  private fetchHalf(address: number): number {
    const physical = this.translate(this.codeSpace, address, Access.fetch);
    if (!isRam(physical, 2)) throw new Exception(Cause.fetchAccess, address);
    const place = this.ram.pin(physical - RAM_BASE);
    this.codeSpace.rememberCode(address, place);
    return this.view.getUint16(place, true);
  }

  private loadSlowly(address: number, size: number, access: Access): bigint {
    if ((address & PAGE_MASK) + size > PAGE_SIZE) {
      const bytes = this.splitIntoBytes(address, size, access);
      return bytes.reduceRight((value, at, index) => (value << 8n) | this.loadFrom(address + index, at, 1, access), 0n);
    }
    return this.loadFrom(address, this.translate(this.dataSpace, address, access), size, access);
  }

  private storeSlowly(address: number, size: number, value: bigint): void {
    if ((address & PAGE_MASK) + size <= PAGE_SIZE) {
      this.storeTo(address, this.translate(this.dataSpace, address, Access.write), size, value);
      return;
    }
    for (const [index, physical] of this.splitIntoBytes(address, size, Access.write).entries()) {
      this.storeTo(address + index, physical, 1, value >> BigInt(8 * index));
    }
    // The first bytes may have changed the tables through which the last were reached.
    this.dataSpace.forgetAddress(address);
    this.dataSpace.forgetAddress(address + size);
  }

  /** An access across two pages happens only if both allow it. */
  private splitIntoBytes(address: number, size: number, access: Access): number[] {
    return Array.from({ length: size }, (_, index) => {
      const physical = this.translate(this.dataSpace, address + index, access);
      if (!isRam(physical, 1)) throw new Exception(ACCESS_FAULTS[access], address + index);
      return physical;
    });
  }

  private loadFrom(address: number, physical: number, size: number, access: Access): bigint {
    let value: bigint | undefined;
    if (isRam(physical, size)) {
      value = this.valueAt(this.locate(address, physical - RAM_BASE, size, Access.read), size, false);
    } else {
      this.disturb();
      value = this.board.read(physical, size);
    }
    if (value === undefined) throw new Exception(ACCESS_FAULTS[access], address);
    this.noteWatch(address, size, false);
    return value;
  }

  private storeTo(address: number, physical: number, size: number, value: bigint): void {
    if (isRam(physical, size)) this.putAt(this.locate(address, physical - RAM_BASE, size, Access.write), size, value);
    else {
      this.disturb();
      const isTaken = this.board.write(physical, size, BigInt.asUintN(8 * size, value));
      if (!isTaken) throw new Exception(Cause.storeAccess, address);
    }
    this.noteWatch(address, size, true);
  }

  /** Also enters the page in the TLB, if no later access to it needs a check. */
  private locate(address: number, offset: number, length: number, access: Access): number {
    const { ram, spaces, dataSpace } = this;
    const page = offset >>> 12;
    const isWrite = access === Access.write;
    // Asked first, since a write to a table ends its guard, and with it the translation that led here.
    const needsChecks = isWrite && spaces.isGuarded(page);
    if (isWrite) this.beforeWrite?.(page);
    const place = isWrite ? ram.locateForWrite(offset, length) : ram.locate(offset, length);
    if (needsChecks || !ram.isResident(page)) return place;
    if (this.watchpoints.near(address).some(isWrite ? Boolean : watchesReads)) return place;
    const entry = dataSpace.remember(address, offset, access);
    if (isWrite) spaces.noteWriter(page, entry);
    return place;
  }

  private noteWatch(address: number, size: number, isWrite: boolean): void {
    this.watchHit ??= this.watchpoints.at(address, size, isWrite);
    if (this.watchHit) this.disturb();
  }

  valueAt(place: number, size: number, isSigned: boolean): bigint {
    const { view } = this;
    if (size === 8) return view.getBigInt64(place, true);
    if (size === 4) return BigInt(isSigned ? view.getInt32(place, true) : view.getUint32(place, true));
    if (size === 2) return BigInt(isSigned ? view.getInt16(place, true) : view.getUint16(place, true));
    return BigInt(isSigned ? view.getInt8(place) : view.getUint8(place));
  }

  private putAt(place: number, size: number, value: bigint): void {
    if (size === 8) this.view.setBigInt64(place, value, true);
    else this.ram.store(place, size as 1 | 2 | 4, Number(BigInt.asIntN(32, value)));
  }
}

function watchesReads({ kind }: Watchpoint): boolean {
  return kind !== 'write';
}
