// Reads the sections of an ELF file of 32 or 64 bits. The file may be hostile: reading past its end throws a RangeError.

const MAGIC = 0x464c457f;
const CLASS_64 = 2;
/** Offsets in the file's header and in a section's. Of a 64-bit field only the low half is read. */
const FIELDS = {
  4: { table: 0x20, count: 0x30, names: 0x32, headerSize: 40, address: 12, offset: 16, size: 20 },
  8: { table: 0x28, count: 0x3c, names: 0x3e, headerSize: 64, address: 16, offset: 24, size: 32 },
};
const SH_FLAGS = 8;
const SHF_COMPRESSED = 0x800;
const LONGEST_NAME = 200;
const DECODER = new TextDecoder();

export class Sections extends Map<string, { address: number; bytes: Uint8Array; isCompressed: boolean }> {
  /** The bytes in an address. */
  wordSize: 4 | 8 = 4;
}

/** The sections by name; none if this is not an ELF file. */
export function readSections(file: Uint8Array): Sections {
  const view = viewOf(file);
  const wordSize = file[4] === CLASS_64 ? 8 : 4;
  const at = FIELDS[wordSize];
  if (file.length <= at.names || view.getUint32(0, true) !== MAGIC) return new Sections();
  const all = Array.from({ length: view.getUint16(at.count, true) }, (_, index) => {
    const field = (offset: number): number =>
      view.getUint32(view.getUint32(at.table, true) + index * at.headerSize + offset, true);
    const bytes = file.subarray(field(at.offset), field(at.offset) + field(at.size));
    return {
      name: field(0),
      address: field(at.address),
      bytes,
      isCompressed: (field(SH_FLAGS) & SHF_COMPRESSED) !== 0,
    };
  });
  const names = all[view.getUint16(at.names, true)]?.bytes;
  const sections = new Sections(names ? all.map((section) => [stringAt(names, section.name), section]) : []);
  sections.wordSize = wordSize;
  return sections;
}

export function contents(sections: Sections, name: string): Uint8Array {
  return sections.get(name)?.bytes ?? new Uint8Array();
}

export function stringAt(table: Uint8Array, offset: number): string {
  const bytes = table.subarray(offset, offset + LONGEST_NAME);
  const end = bytes.indexOf(0);
  return DECODER.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Gives `fallback` if the file turns out to be cut short or malformed. */
export function unlessMalformed<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) return fallback;
    throw error;
  }
}
