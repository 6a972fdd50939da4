// The display's MC6845 controller. Kernels keep their cursor position in it; the text itself is plain memory.

interface CrtcState {
  index: number;
  registers: Uint8Array;
}

export class Crtc {
  readonly state: CrtcState = { index: 0, registers: new Uint8Array(0x19) };

  read(a0: number): number {
    return a0 ? (this.state.registers[this.state.index] ?? 0) : this.state.index;
  }

  write(a0: number, value: number): void {
    if (!a0) this.state.index = value;
    else if (this.state.index < this.state.registers.length) this.state.registers[this.state.index] = value;
  }
}
