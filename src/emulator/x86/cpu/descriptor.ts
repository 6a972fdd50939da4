/** The bits of a descriptor's access byte. Bits 1 and 2 mean one thing for code and another for data. */
export const Access = {
  accessed: 1,
  writable: 2,
  readable: 2,
  expandsDown: 4,
  conforming: 4,
  code: 8,
  notSystem: 0x10,
  present: 0x80,
} as const;

/** A segment register with its hidden part. */
export class Segment {
  /** Writable data over the whole address space, which needs no check at all. */
  readonly flat: boolean;

  constructor(
    readonly selector: number,
    /** Signed, like the linear addresses that are made from it. */
    readonly base: number,
    readonly limit: number,
    readonly access: number,
    readonly big: boolean,
  ) {
    this.flat = base === 0 && limit === 0xffff_ffff && this.isPlainData;
  }

  static null(selector: number): Segment {
    return new Segment(selector, 0, 0, 0, false);
  }

  static fromDescriptor(selector: number, low: number, high: number): Segment {
    const base = (low >>> 16) | ((high & 0xff) << 16) | (high & 0xff00_0000);
    const units = (low & 0xffff) | (high & 0xf_0000);
    const limit = high & 0x80_0000 ? units * 4096 + 4095 : units;
    return new Segment(selector, base, limit, (high >> 8) & 0xff, (high & 0x40_0000) !== 0);
  }

  get dpl(): number {
    return (this.access >> 5) & 3;
  }

  /** The type of a system descriptor; 16 or more for code and data. */
  get type(): number {
    return this.access & 0x1f;
  }

  get present(): boolean {
    return (this.access & Access.present) !== 0;
  }

  get isCode(): boolean {
    return this.matches(Access.notSystem | Access.code, 0);
  }

  get isConforming(): boolean {
    return this.matches(Access.notSystem | Access.code | Access.conforming, 0);
  }

  get isReadable(): boolean {
    return this.matches(Access.notSystem, Access.code) || this.matches(Access.notSystem | Access.readable, 0);
  }

  get isWritable(): boolean {
    return this.matches(Access.notSystem | Access.writable, Access.code);
  }

  get isPlainData(): boolean {
    return this.matches(Access.notSystem | Access.writable, Access.code | Access.expandsDown);
  }

  contains(offset: number, length: number): boolean {
    const first = offset >>> 0;
    const last = first + length - 1;
    if (!this.matches(Access.expandsDown, Access.code)) return last <= this.limit || this.limit === 0xffff_ffff;
    return first > this.limit && last <= (this.big ? 0xffff_ffff : 0xffff);
  }

  private matches(set: number, clear: number): boolean {
    return (this.access & (set | clear)) === set;
  }
}
