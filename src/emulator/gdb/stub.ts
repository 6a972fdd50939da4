// The target's side of one connection in GDB's remote protocol. The owner moves the bytes, and gives it time to run.
import type { Stop } from '../debugger.js';
import { answerMonitor, type MonitorCommands } from '../x86/gdb/monitor.js';
import { targetDescription } from '../x86/gdb/registers.js';
import type { Machine } from '../x86/pc.js';
import { type AccessOptions, BAD_REQUEST, MachineAccess } from './access.js';
import type { Recording } from './history/recording.js';
import { Rewind, type RewindEnd } from './history/rewind.js';
import { escapeBinary, frame, fromHex, PACKET_SIZE, PacketReader, toHex } from './packets.js';
import { Step } from './step.js';
import { libraryList } from './symbol-file.js';
import { Traps } from './traps.js';

export interface StubHost extends AccessOptions {
  /** More monitor commands. */
  commands?: MonitorCommands;
  /** The path of a file with more symbols, for gdb to load. */
  symbolFile?: string;
  send(text: string): void;
  /** Says why the machine can run no further, in text that is safe on gdb's terminal. */
  explain(stop: Stop): string;
  /** gdb has gone, leaving the machine to run on or to be turned off. */
  leave(how: 'detached' | 'killed'): void;
}

const Signal = { interrupt: 2, illegal: 4, trap: 5, abort: 6, segmentation: 11 } as const;
const FATAL_SIGNALS: Partial<Record<Stop['reason'], number>> = {
  frozen: Signal.abort,
  'triple-fault': Signal.segmentation,
  'unknown-instruction': Signal.illegal,
};
const WATCH_NAMES = { write: 'watch', read: 'rwatch', access: 'awatch' } as const;
const FEATURES = ['qXfer:features:read', 'QStartNoAckMode', 'swbreak', 'hwbreak', 'ReverseStep', 'ReverseContinue'];
const PLAIN_ENDS = {
  done: stopReply(Signal.trap),
  interrupted: stopReply(Signal.interrupt),
  beginning: stopReply(Signal.trap, 'replaylog:begin;'),
};

/** Gives the reply, or nothing if it comes later. */
type Handler = (...fields: string[]) => string | undefined;

export class GdbStub {
  running: boolean = false;
  private readonly machine: Machine;
  private readonly reader: PacketReader = new PacketReader();
  private readonly traps: Traps;
  private readonly access: MachineAccess;
  private motion: Step | Rewind | undefined;
  private offeredSymbols: boolean = false;
  private acknowledges: boolean = true;
  private knowsBreakKinds: boolean = false;
  private lastSent: string = '';
  private lastStop: string = stopReply(Signal.trap);

  private readonly commands: [RegExp, Handler][] = [
    [/^\?$/, () => this.lastStop],
    [/^g$/, () => this.access.readRegisters()],
    [/^G((?:\w\w)+)$/, (values) => this.access.writeRegisters(fromHex(values))],
    [/^p(\w+)$/, (index) => this.access.readRegister(hex(index))],
    [/^P(\w+)=((?:\w\w)+)$/, (index, value) => this.access.writeRegister(hex(index), fromHex(value))],
    [/^m(\w+),(\w+)$/, (address, length) => this.access.readMemory(hex(address), hex(length))],
    [/^M(\w+),(\w+):((?:\w\w)*)$/, (at, length, data) => this.access.writeMemory(hex(at), hex(length), fromHex(data))],
    [/^([Zz])([0-4]),(\w+),(\w+)/, (action, type, at, length) => this.setTrap(action, hex(type), hex(at), hex(length))],
    [/^vCont\?$/, () => 'vCont;c;C;s;S'],
    [/^(?:c$|C\w\w$|vCont;[cC])/, () => this.offerSymbols() ?? this.resume(undefined)],
    [/^(?:s$|S\w\w$|vCont;[sS])/, () => this.resume(new Step(this.recording))],
    [/^bc$/, () => this.resume(new Rewind(this.recording, this.traps, 'continue'))],
    [/^bs$/, () => this.resume(new Rewind(this.recording, this.traps, 'step'))],
    [/^D/, () => this.leave('detached', 'OK')],
    [/^k$/, () => this.leave('killed')],
    [/^vKill/, () => this.leave('killed', 'OK')],
    [/^qSupported(.*)/, (offered) => this.negotiate(offered)],
    [/^QStartNoAckMode$/, () => this.stopAcknowledging()],
    [/^qXfer:features:read:target\.xml:(\w+),(\w+)$/, (offset, length) => part(targetDescription(), offset, length)],
    [/^qXfer:libraries:read::(\w+),(\w+)$/, (offset, length) => part(this.listLibraries(), offset, length)],
    [/^qRcmd,(\w*)$/, (command) => this.monitor(new TextDecoder().decode(fromHex(command)))],
    [/^qAttached/, () => '1'],
    [/^qC$/, () => 'QC1'],
    [/^qfThreadInfo$/, () => 'm1'],
    [/^qsThreadInfo$/, () => 'l'],
    [/^[HT]/, () => 'OK'],
  ];

  constructor(
    private readonly recording: Recording,
    private readonly host: StubHost,
  ) {
    this.machine = recording.machine;
    this.traps = new Traps(this.machine.debug);
    this.access = new MachineAccess(recording, host);
  }

  get isRewinding(): boolean {
    return this.motion instanceof Rewind;
  }

  receive(text: string): void {
    for (const incoming of this.reader.read(text)) {
      if (incoming.kind === 'packet') this.answer(incoming.payload);
      else if (incoming.kind === 'corrupt') this.host.send('-');
      else if (incoming.kind === 'resend') this.host.send(this.lastSent);
      else if (this.motion instanceof Rewind) this.motion.interrupt();
      else if (this.running) this.halt(PLAIN_ENDS.interrupted);
    }
  }

  /** Runs a little as gdb last asked: backwards, or towards `until`. Gives a stop only if the machine turned itself off. */
  advance(until: number): Stop | undefined {
    const end = (this.motion ?? this.recording).advance(until);
    if (end === undefined) return undefined;
    this.endMotion();
    this.halt(this.replyTo(end));
    return typeof end === 'object' && end.reason === 'shutdown' ? end : undefined;
  }

  /** Leaves the machine as if gdb had never come. */
  close(): void {
    this.endMotion();
    this.traps.clear();
  }

  private answer(payload: string): void {
    if (this.acknowledges) this.host.send('+');
    // While the machine runs, the protocol allows nothing but Ctrl-C.
    if (this.running) return;
    const command = this.commands.find(([pattern]) => pattern.test(payload));
    const reply = command ? command[1](...(command[0].exec(payload) ?? []).slice(1)) : '';
    if (reply !== undefined) this.reply(reply);
  }

  private reply(payload: string): void {
    this.lastSent = frame(payload);
    this.host.send(this.lastSent);
  }

  private print(text: string): void {
    for (const line of text.split('\n')) this.reply(`O${toHex(new TextEncoder().encode(`${line}\n`))}`);
  }

  private resume(motion: Step | Rewind | undefined): undefined {
    this.motion = motion;
    this.running = true;
  }

  private endMotion(): void {
    this.motion?.end();
    this.motion = undefined;
    this.running = false;
  }

  private halt(reply: string): void {
    this.endMotion();
    this.lastStop = reply;
    this.reply(reply);
  }

  private replyTo(stop: RewindEnd): string {
    if (typeof stop === 'string') return PLAIN_ENDS[stop];
    const { reason, watch } = stop;
    if (watch) return stopReply(Signal.trap, `${WATCH_NAMES[watch.kind]}:${watch.address.toString(16)};`);
    if (reason === 'shutdown') return 'W00';
    if (reason === 'breakpoint') {
      const kind = this.knowsBreakKinds && this.traps.breakpointAt(stop.address);
      return stopReply(Signal.trap, kind ? `${kind}:;` : '');
    }
    this.print(this.host.explain(stop));
    return stopReply(FATAL_SIGNALS[reason] ?? Signal.abort);
  }

  private leave(how: 'detached' | 'killed', reply?: string): undefined {
    if (reply) this.reply(reply);
    this.host.leave(how);
  }

  private negotiate(offered: string): string {
    this.knowsBreakKinds = offered.includes('swbreak+');
    const features = [...FEATURES, ...(this.host.symbolFile ? ['qXfer:libraries:read'] : [])];
    return [`PacketSize=${PACKET_SIZE.toString(16)}`, ...features.map((feature) => `${feature}+`)].join(';');
  }

  /** Without a program of its own, as after `symbol-file`, gdb asks for libraries only when told to. It then goes on. */
  private offerSymbols(): string | undefined {
    if (this.offeredSymbols || !this.host.symbolFile) return undefined;
    this.offeredSymbols = true;
    return stopReply(Signal.trap, 'library:;');
  }

  private listLibraries(): string {
    this.offeredSymbols = true;
    return libraryList(this.host.symbolFile);
  }

  private stopAcknowledging(): string {
    this.acknowledges = false;
    return 'OK';
  }

  private monitor(command: string): string {
    this.print(answerMonitor(this.machine, command, this.host.commands));
    return 'OK';
  }

  private setTrap(action: string, type: number, address: number, length: number): string {
    if (!(address >= 0 && length >= 0)) return BAD_REQUEST;
    this.traps[action === 'Z' ? 'insert' : 'remove']({ type, address, length });
    return 'OK';
  }
}

function part(document: string, offset: string, length: string): string {
  const rest = document.slice(hex(offset));
  return `${rest.length > hex(length) ? 'm' : 'l'}${escapeBinary(rest.slice(0, hex(length)))}`;
}

function stopReply(signal: number, details: string = ''): string {
  return `T${toHex([signal])}${details}thread:1;`;
}

/** NaN unless it is a number. gdb may extend the sign of a 32-bit address, so only the low half counts. */
function hex(text: string): number {
  return /^[0-9a-f]+$/i.test(text) ? Number.parseInt(text.slice(-8), 16) : Number.NaN;
}
