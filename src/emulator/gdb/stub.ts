// The target's side of one connection in GDB's remote protocol. The owner moves the bytes, and gives it time to run.
// Each CPU is a thread, numbered from 1. All of them stop together, and all run together.
import type { Stop } from '../debugger.js';
import type { Machine } from '../machine.js';
import { INSTRUCTIONS_PER_SECOND } from '../time.js';
import { type AccessOptions, BAD_REQUEST, MachineAccess } from './access.js';
import type { Recording } from './history/recording.js';
import { Rewind, type RewindEnd } from './history/rewind.js';
import { escapeBinary, frame, fromHex, PACKET_SIZE, PacketReader, toHex } from './packets.js';
import { Step } from './step.js';
import { libraryList } from './symbol-file.js';
import type { GdbTarget, MonitorCommands } from './target.js';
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
  'trap-loop': Signal.segmentation,
  'unknown-instruction': Signal.illegal,
  unmodelled: Signal.illegal,
  unloadable: Signal.illegal,
};
const WATCH_NAMES = { write: 'watch', read: 'rwatch', access: 'awatch' } as const;
const FEATURES = ['qXfer:features:read', 'QStartNoAckMode', 'swbreak', 'hwbreak', 'ReverseStep', 'ReverseContinue'];

/** Gives the reply, or nothing if it comes later. */
type Handler = (...fields: string[]) => string | undefined;

export class GdbStub {
  running: boolean = false;
  private readonly machine: Machine;
  private readonly target: GdbTarget;
  private readonly reader: PacketReader = new PacketReader();
  private readonly traps: Traps;
  private readonly access: MachineAccess;
  private motion: Step | Rewind | undefined;
  private offeredSymbols: boolean = false;
  private acknowledges: boolean = true;
  private knowsBreakKinds: boolean = false;
  private lastSent: string = '';
  private lastStop: string;
  /** The CPU that the next `s` or `bs` is for, if gdb has named one. */
  private chosenCpu: number | undefined;

  private readonly commands: [RegExp, Handler][] = [
    [/^\?$/, () => this.lastStop],
    [/^g$/, () => this.access.readRegisters()],
    [/^G((?:\w\w)+)$/, (values) => this.access.writeRegisters(fromHex(values))],
    [/^p(\w+)$/, (index) => this.access.readRegister(hex(index))],
    [/^P(\w+)=((?:\w\w)+)$/, (index, value) => this.access.writeRegister(hex(index), fromHex(value))],
    [/^m(\w+),(\w+)$/, (at, length) => this.access.readMemory(this.address(at), hex(length))],
    [
      /^M(\w+),(\w+):((?:\w\w)*)$/,
      (at, length, data) => this.access.writeMemory(this.address(at), hex(length), fromHex(data)),
    ],
    [
      /^([Zz])([0-4]),(\w+),(\w+)/,
      (action, type, at, length) => this.setTrap(action, hex(type), this.address(at), hex(length)),
    ],
    [/^vCont\?$/, () => 'vCont;c;C;s;S'],
    [/^(?:c$|C\w\w$|vCont;[cC])/, () => this.offerSymbols() ?? this.resume(undefined)],
    [/^(?:s$|S\w\w$|vCont;(?:s|S\w\w)(?::(\w+))?(.*))/, (thread, others) => this.step(this.cpuOf(thread), !others)],
    [/^bc$/, () => this.resume(new Rewind(this.recording, this.traps, this.target))],
    [/^bs$/, () => this.stepBack()],
    [/^D/, () => this.leave('detached', 'OK')],
    [/^k$/, () => this.leave('killed')],
    [/^vKill/, () => this.leave('killed', 'OK')],
    [/^qSupported(.*)/, (offered) => this.negotiate(offered)],
    [/^QStartNoAckMode$/, () => this.stopAcknowledging()],
    [
      /^qXfer:features:read:target\.xml:(\w+),(\w+)$/,
      (offset, length) => part(this.target.description, offset, length),
    ],
    [/^qXfer:libraries:read::(\w+),(\w+)$/, (offset, length) => part(this.listLibraries(), offset, length)],
    [/^qRcmd,(\w*)$/, (command) => this.monitor(new TextDecoder().decode(fromHex(command)))],
    [/^qAttached/, () => '1'],
    [/^qC$/, () => `QC${this.access.cpu + 1}`],
    [/^qfThreadInfo$/, () => `m${this.machine.processors.map((_, cpu) => cpu + 1).join(',')}`],
    [/^qsThreadInfo$/, () => 'l'],
    [/^qThreadExtraInfo,(\w+)$/, (thread) => this.describeThread(thread)],
    [/^H([gc])(.*)/, (purpose, thread) => this.choose(purpose, this.cpuOf(thread))],
    [/^T/, () => 'OK'],
  ];

  constructor(
    private readonly recording: Recording,
    private readonly host: StubHost,
  ) {
    this.machine = recording.machine;
    this.target = this.machine.gdbTarget();
    this.traps = new Traps(this.machine.debug);
    this.access = new MachineAccess(recording, this.target, host);
    this.lastStop = this.stopReply(Signal.trap);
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
      else if (this.running) this.halt(this.replyTo('interrupted'));
    }
  }

  /** Runs a little as gdb last asked: backwards, or towards `until`. Gives a stop only if the machine turned itself off. */
  advance(until: number): Stop | undefined {
    const end = (this.motion ?? this.recording).advance(until);
    if (end === undefined) return undefined;
    const stepped = end === 'done' ? this.motion?.cpu : undefined;
    this.endMotion();
    this.halt(stepped === undefined ? this.replyTo(end) : this.stopReply(Signal.trap, '', stepped));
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

  /** Undefined for gdb's "any thread" and "all threads". */
  private cpuOf(thread: string | undefined): number | undefined {
    const cpu = hex(thread ?? '') - 1;
    return cpu in this.machine.processors ? cpu : undefined;
  }

  private choose(purpose: string, cpu: number | undefined): string {
    if (purpose === 'c') this.chosenCpu = cpu;
    else this.access.cpu = cpu ?? this.access.cpu;
    return 'OK';
  }

  private describeThread(thread: string): string {
    const cpu = this.cpuOf(thread) ?? 0;
    return toHex(new TextEncoder().encode(`CPU ${cpu}${this.machine.processors[cpu].isHalted ? ', idle' : ''}`));
  }

  private step(named: number | undefined, isAlone: boolean): undefined {
    return this.resume(new Step(this.recording, named ?? this.chosenCpu ?? this.access.cpu, isAlone));
  }

  private stepBack(): undefined {
    return this.resume(new Rewind(this.recording, this.traps, this.target, this.chosenCpu ?? this.access.cpu));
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
    if (stop === 'interrupted') return this.stopReply(Signal.interrupt);
    if (typeof stop === 'string') return this.stopReply(Signal.trap, stop === 'beginning' ? 'replaylog:begin;' : '');
    const { reason, watch } = stop;
    if (watch) return this.stopReply(Signal.trap, `${WATCH_NAMES[watch.kind]}:${watch.address.toString(16)};`);
    if (reason === 'shutdown') return 'W00';
    if (reason === 'breakpoint') {
      const kind = this.knowsBreakKinds && this.traps.breakpointAt(stop.address);
      return this.stopReply(Signal.trap, kind ? `${kind}:;` : '');
    }
    this.print(this.host.explain(stop));
    return this.stopReply(FATAL_SIGNALS[reason] ?? Signal.abort);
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
    return this.stopReply(Signal.trap, 'library:;');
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
    const time = (): string => {
      const { now } = this.machine;
      return `${now} instructions, ${(now / INSTRUCTIONS_PER_SECOND).toFixed(6)} s of virtual time`;
    };
    const commands = new Map<string, MonitorCommands[string]>(
      Object.entries({ ...this.target.monitor, time, ...this.host.commands }),
    );
    const answer = commands.get(command.trim().split(/\s+/).join(' '))?.(this.access.cpu);
    this.print(answer ?? `The monitor commands are: ${[...commands.keys()].sort().join(', ')}.`);
    return 'OK';
  }

  /** gdb takes the thread that stopped to be the one that its next questions are about. */
  private stopReply(signal: number, details: string = '', cpu?: number): string {
    this.access.cpu = cpu ?? this.machine.processors.indexOf(this.machine.processor);
    return `T${toHex([signal])}${details}thread:${this.access.cpu + 1};`;
  }

  /** gdb may extend the sign of a 32-bit address, so only a word's digits count. */
  private address(text: string): number {
    return Number.isNaN(hex(text)) ? Number.NaN : hex(text.slice(-2 * this.machine.code.wordSize));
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

/** NaN unless it is a number. */
function hex(text: string): number {
  return /^[0-9a-f]+$/i.test(text) ? Number.parseInt(text, 16) : Number.NaN;
}
