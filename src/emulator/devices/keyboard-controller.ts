// The 8042 keyboard controller, with a keyboard on which nobody types: input goes to the serial port.
import type { InterruptLine } from './wiring.js';

const STATUS_OBF = 0x01;
const STATUS_SYS = 0x04;
const STATUS_UNLOCKED = 0x10;

const READ_COMMAND_BYTE = 0x20;
const WRITE_COMMAND_BYTE = 0x60;
const SELF_TEST = 0xaa;
const INTERFACE_TEST = 0xab;
const DISABLE_KEYBOARD = 0xad;
const ENABLE_KEYBOARD = 0xae;
const READ_OUTPUT_PORT = 0xd0;
const WRITE_OUTPUT_PORT = 0xd1;
const WRITE_AUXILIARY = 0xd4;
const PULSE_OUTPUT_PORT = 0xf0;

const COMMAND_BYTE_INTERRUPT = 0x01;
const COMMAND_BYTE_DISABLED = 0x10;
const OUTPUT_NOT_RESET = 0x01;
const OUTPUT_A20 = 0x02;

const KEYBOARD_ECHO = 0xee;
const KEYBOARD_RESET = 0xff;
const KEYBOARD_ACK = 0xfa;
const KEYBOARD_TEST_PASSED = 0xaa;

interface KeyboardControllerState {
  commandByte: number;
  outputPort: number;
  /** The command whose argument comes next, or 0. */
  awaiting: number;
  replies: number[];
  lastRead: number;
}

export class KeyboardController {
  readonly state: KeyboardControllerState = {
    commandByte: 0x61,
    outputPort: 0xcf,
    awaiting: 0,
    replies: [],
    lastRead: 0,
  };

  constructor(
    private readonly line: InterruptLine,
    private readonly reset: () => void,
  ) {}

  readStatus(): number {
    return STATUS_SYS | STATUS_UNLOCKED | (this.state.replies.length > 0 ? STATUS_OBF : 0);
  }

  readData(): number {
    this.state.lastRead = this.state.replies.shift() ?? this.state.lastRead;
    this.reply(...this.state.replies);
    return this.state.lastRead;
  }

  writeCommand(command: number): void {
    const { state } = this;
    state.awaiting = [WRITE_COMMAND_BYTE, WRITE_OUTPUT_PORT, WRITE_AUXILIARY].includes(command) ? command : 0;
    if (command === READ_COMMAND_BYTE) this.reply(state.commandByte);
    else if (command === SELF_TEST) this.reply(0x55);
    else if (command === INTERFACE_TEST) this.reply(0);
    else if (command === DISABLE_KEYBOARD) state.commandByte |= COMMAND_BYTE_DISABLED;
    else if (command === ENABLE_KEYBOARD) state.commandByte &= ~COMMAND_BYTE_DISABLED;
    else if (command === READ_OUTPUT_PORT) this.reply(state.outputPort);
    else if (command >= PULSE_OUTPUT_PORT && !(command & OUTPUT_NOT_RESET)) this.reset();
  }

  writeData(value: number): void {
    const { state } = this;
    const command = state.awaiting;
    state.awaiting = 0;
    if (command === WRITE_COMMAND_BYTE) state.commandByte = value;
    else if (command === WRITE_OUTPUT_PORT) {
      state.outputPort = value | OUTPUT_A20;
      if (!(value & OUTPUT_NOT_RESET)) this.reset();
    } else if (command === 0) {
      if (value === KEYBOARD_RESET) this.reply(KEYBOARD_ACK, KEYBOARD_TEST_PASSED);
      else this.reply(value === KEYBOARD_ECHO ? KEYBOARD_ECHO : KEYBOARD_ACK);
    }
  }

  private reply(...bytes: number[]): void {
    this.state.replies = bytes;
    this.line(false);
    const mode = this.state.commandByte & (COMMAND_BYTE_INTERRUPT | COMMAND_BYTE_DISABLED);
    this.line(bytes.length > 0 && mode === COMMAND_BYTE_INTERRUPT);
  }
}
