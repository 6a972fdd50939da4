// What gdb is told about a kernel beyond its ELF file: the processes, and the variables that gdb cannot find.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KernelNames } from '../../../course/traits/kernel-names.js';
import { DebugInfo } from '../../../emulator/debug-info/debug-info.js';
import { type PointerVariable, symbolFile } from '../../../emulator/gdb/symbol-file.js';
import type { MonitorCommands } from '../../../emulator/gdb/target.js';
import type { Machine } from '../../../emulator/machine.js';
import { KernelMemory } from '../../../inspect/memory.js';
import { ProcessTable } from '../../../inspect/process-table.js';
import { printable } from '../../../support/text.js';

export interface KernelForGdb {
  kernel?: Uint8Array;
  commands: MonitorCommands;
  symbolFile?: string;
}

/** It may write a file into `folder`, which gdb reads when it connects. */
export function kernelForGdb(
  machine: Machine,
  kernel: Uint8Array | undefined,
  names: KernelNames | undefined,
  folder: string,
): KernelForGdb {
  const info = new DebugInfo(kernel ?? new Uint8Array());
  const view = { kernel, commands: { 'info procs': () => listProcesses(info, names, machine) } };
  const variables = perCpuVariables(info);
  if (variables.length === 0) return view;
  const path = join(folder, 'per-cpu-variables');
  writeFileSync(path, symbolFile(variables));
  return { ...view, symbolFile: path };
}

/**
 * xv6 declares `proc` and `cpu` as offsets from %gs, which gdb cannot follow. They are the members of those names in
 * the CPU's own structure, and there is only one CPU.
 */
function perCpuVariables(info: DebugInfo): PointerVariable[] {
  const { address = 0, type } = info.statics.find(({ name }) => name === 'cpus') ?? {};
  return (type?.element?.members ?? [])
    .filter(({ name }) => info.segmentVariables.includes(name) && info.struct(name))
    .map(({ name, offset }) => ({ name, address: address + offset, struct: name }));
}

function listProcesses(info: DebugInfo, names: KernelNames | undefined, machine: Machine): string {
  const table = ProcessTable.find(info, new KernelMemory(machine), names);
  if (!table) return "The kernel's debug data describes no table of processes that hw4 knows.";
  const processes = table.read(0, table.stateMember) === undefined ? [] : table.processes();
  if (processes.length === 0) return 'There are no processes yet.';
  const rows = processes.map(({ slot, pid, state, tickets, name }) => {
    const parent = table.parentOf(slot);
    const stateName = state === 'new' ? state : table.names.states[state];
    return [slot, pid, parent === undefined ? '-' : table.process(parent).pid, stateName, tickets ?? '-', name];
  });
  return [['slot', 'pid', 'parent', 'state', 'tickets', 'name'], ...rows]
    .map((row) =>
      printable(
        row
          .map((cell) => `${cell} `.padEnd(10))
          .join('')
          .trimEnd(),
      ),
    )
    .join('\n');
}
