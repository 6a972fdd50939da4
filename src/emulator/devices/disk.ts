export const SECTOR_SIZE = 512;

/** The geometry that CHS addresses use, as QEMU chooses it for a small disk. */
export const HEADS = 16;
export const SECTORS_PER_TRACK = 63;

export type DiskState = ReadonlyMap<number, Uint8Array>;

/** A disk image that is never modified. Written sectors lie over it, so they take at most the image's size again. */
export class Disk {
  readonly sectors: number;
  /** A sector here is replaced, never changed, so checkpoints can share it. */
  private written = new Map<number, Uint8Array>();
  /** A checkpoint holds the map itself, so the next write must copy it. */
  private isShared = false;

  constructor(private readonly image: Uint8Array) {
    this.sectors = Math.ceil(image.length / SECTOR_SIZE);
  }

  read(sector: number, buffer: Uint8Array, offset: number): void {
    const bytes = this.written.get(sector) ?? this.image.subarray(sector * SECTOR_SIZE, (sector + 1) * SECTOR_SIZE);
    buffer.set(bytes, offset);
    buffer.fill(0, offset + bytes.length, offset + SECTOR_SIZE);
  }

  write(sector: number, buffer: Uint8Array, offset: number): void {
    if (this.isShared) this.written = new Map(this.written);
    this.isShared = false;
    this.written.set(sector, buffer.slice(offset, offset + SECTOR_SIZE));
  }

  save(): DiskState {
    this.isShared = true;
    return this.written;
  }

  restore(state: DiskState): void {
    this.isShared = true;
    this.written = state as Map<number, Uint8Array>;
  }

  /** The answer to IDENTIFY DEVICE, by the word numbers of the ATA standard. */
  identify(largestBlock: number, block: number): Uint8Array {
    const view = new DataView(new ArrayBuffer(SECTOR_SIZE));
    const word = (index: number, value: number): void => view.setUint16(2 * index, value, true);
    const text = (index: number, words: number, value: string): void => {
      for (let at = 0; at < 2 * words; at++) view.setUint8(2 * index + (at ^ 1), value.charCodeAt(at) || 0x20);
    };
    word(0, 0x0040); // a fixed disk
    word(1, Math.min(Math.max(Math.floor(this.sectors / HEADS / SECTORS_PER_TRACK), 2), 16_383));
    word(3, HEADS);
    word(6, SECTORS_PER_TRACK);
    text(10, 10, '1');
    text(23, 4, '1.0');
    text(27, 20, 'HW4 HARDDISK');
    word(47, 0x8000 | largestBlock);
    word(49, 0x0200); // LBA, and no DMA
    word(59, block ? 0x100 | block : 0);
    view.setUint32(2 * 60, this.sectors, true);
    word(80, 0x001e); // ATA-1 to ATA-4
    return new Uint8Array(view.buffer);
  }
}
