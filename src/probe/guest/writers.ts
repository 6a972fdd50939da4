// A line can be cut into by another process, or by a debug message of the kernel. All bytes of one process's `write`
// leave from the same depth of the same kernel stack, which sorts them out again.
import type { Machine } from '../../emulator/machine.js';

const MOST_WRITERS = 1000;
const KEPT_CHARACTERS = 80;

/** A console listener. After each byte it gives `hear` the last characters from the writer of that byte. */
export function byWriter(machine: Machine, hear: (text: string) => void): (byte: number) => void {
  const written = new Map<string, string>();
  return (byte: number): void => {
    const writer = `${machine.addressSpace} ${machine.processor.stackPointer}`;
    if (written.size > MOST_WRITERS) written.clear();
    const text = ((written.get(writer) ?? '') + String.fromCharCode(byte)).slice(-KEPT_CHARACTERS);
    written.set(writer, text);
    hear(text);
  };
}
