// Serves gdb over TCP, on loopback only: whoever connects controls the guest. One debugger is served at a time.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Stop } from '../../../emulator/debugger.js';
import type { Recording } from '../../../emulator/gdb/history/recording.js';
import { GdbStub } from '../../../emulator/gdb/stub.js';
import { messageOf, UsageError } from '../../../support/errors.js';
import { errorCode } from '../../../support/files.js';
import type { KernelForGdb } from './kernel-for-gdb.js';

export const LOOPBACK = '127.0.0.1';

export interface DebugListener {
  arrived(): void;
  leave(): void;
  explain(stop: Stop): string;
  changedThePast(): void;
}

export class GdbServer {
  /** The connection that is in control, once it has spoken. */
  stub: GdbStub | undefined;
  private socket: Socket | undefined;
  private readonly sockets: Set<Socket> = new Set();
  private released: boolean = false;
  private guest: { recording: Recording; listener: DebugListener } | undefined;

  private constructor(
    private readonly server: Server,
    private readonly view: KernelForGdb,
  ) {
    server.on('connection', (socket) => this.accept(socket));
  }

  static async listen(port: number, view: KernelForGdb): Promise<GdbServer> {
    const server = createServer({ noDelay: true });
    try {
      await once(server.listen(port, LOOPBACK), 'listening');
    } catch (error) {
      const busy = errorCode(error) === 'EADDRINUSE';
      throw new UsageError(
        busy ? `Port ${port} is in use.` : `Cannot listen on port ${port}: ${messageOf(error)}`,
        `${busy ? 'Stop the other `hw4 debug` or QEMU, or choose' : 'Choose'} another port with --port; 0 takes a free one.`,
      );
    }
    return new GdbServer(server, view);
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  /** The machine waits for the first debugger, and runs freely after one has left. */
  get holdsMachine(): boolean {
    return this.stub ? !this.stub.running : !this.released;
  }

  serve(recording: Recording, listener: DebugListener): void {
    this.guest = { recording, listener };
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroySoon();
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.setEncoding('latin1');
    socket.on('data', (text: string) => this.receive(socket, text));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.sockets.delete(socket);
      this.release(socket);
    });
  }

  private receive(socket: Socket, text: string): void {
    if (!this.guest || socket.writableEnded) return;
    // Editors probe newly opened ports. That must not count as a debugger that came and went.
    if (!this.stub && /^[+-]*\$/.test(text)) this.attach(socket, this.guest.recording, this.guest.listener);
    if (socket === this.socket) this.stub?.receive(text);
    else if (this.stub || /[^+-]/.test(text)) socket.destroy();
    this.guest.listener.arrived();
  }

  private attach(socket: Socket, recording: Recording, listener: DebugListener): void {
    this.socket = socket;
    this.stub = new GdbStub(recording, {
      ...this.view,
      send: (text) => socket.write(text, 'latin1'),
      explain: listener.explain,
      changedThePast: listener.changedThePast,
      leave: (how) => (how === 'killed' ? listener.leave() : this.release(socket)),
    });
  }

  private release(socket: Socket): void {
    if (socket !== this.socket) return;
    this.stub?.close();
    this.stub = this.socket = undefined;
    this.released = true;
    socket.end();
    this.guest?.listener.arrived();
  }
}
