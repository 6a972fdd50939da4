// Why 7-Zip could not unpack an archive. Built as WebAssembly, it sometimes stops without a word, so an archive is
// called damaged only if 7-Zip says so.

export type SevenZipFailure =
  | { reason: 'bytes' | 'entries' | 'memory' | 'password' | 'truncated' | 'damaged' | 'missing-part' | 'unknown' }
  | { reason: 'method'; method?: string };

const AES = '06F10701';
/** The ids that 7-Zip's forks give to the methods that they add. */
const ADDED_METHODS: Record<string, string> = {
  '04F71101': 'zstd',
  '04F71102': 'Brotli',
  '04F71104': 'LZ4',
  '04F71105': 'LZ5',
  '04F71106': 'Lizard',
};
const START_HEADER_BYTES = 32;
const PACKED_HEADER = 0x17;
const LONGEST_PACKED_HEADER = 1024;

/** `listing` runs 7-Zip again, to list the archive with its methods. */
export function failureOf(complaints: string, archive: Buffer, listing: () => string): SevenZipFailure {
  const coders = headerCoders(archive);
  if (coders.includes(AES) || /Wrong password|encrypted (file|archive)/.test(complaints)) return { reason: 'password' };
  if (/Missing volume|Unavailable (data|start)/.test(complaints)) return { reason: 'missing-part' };
  const added = (text: string): string | undefined =>
    Object.entries(ADDED_METHODS).find(([id]) => text.includes(id))?.[1];
  if (added(coders)) return { reason: 'method', method: added(coders) };
  if (/Unsupported (Method|feature)/.test(complaints)) {
    const methods = /^Method = (.*)/m.exec(listing())?.[1];
    return { reason: 'method', method: added(methods ?? '') ?? methods };
  }
  if (/Unexpected end/.test(complaints)) return { reason: 'truncated' };
  return { reason: /Data Error|CRC Failed|Headers Error/.test(complaints) ? 'damaged' : 'unknown' };
}

/** A 7z usually packs its own list of files. This is the record that says with what, in hexadecimal. */
function headerCoders(archive: Buffer): string {
  if (archive.length < START_HEADER_BYTES || archive.toString('latin1', 0, 2) !== '7z') return '';
  const start = START_HEADER_BYTES + Number(archive.readBigUInt64LE(12));
  if (archive[start] !== PACKED_HEADER) return '';
  return archive.toString('hex', start, start + LONGEST_PACKED_HEADER).toUpperCase();
}
