// The 8042, between the processor and the keyboard and mouse. Input goes to the serial port, so all that comes from
// here is answers to commands.
import type { InterruptLine } from '../../../devices/wiring.js';
import { type KeyboardState, newKeyboard, tellKeyboard } from './keyboard.js';
import { type MouseState, newMouse, tellMouse } from './mouse.js';

const STATUS_OBF = 0x01;
/** The self-test has passed, the last write was a command (as QEMU always says), and the keyboard is unlocked. */
const STATUS_READY = 0x1c;
const STATUS_MOUSE_OBF = 0x20;

const READ_COMMAND_BYTE = 0x20;
const WRITE_COMMAND_BYTE = 0x60;
const DISABLE_MOUSE = 0xa7;
const ENABLE_MOUSE = 0xa8;
const TEST_MOUSE = 0xa9;
const SELF_TEST = 0xaa;
const TEST_KEYBOARD = 0xab;
const DISABLE_KEYBOARD = 0xad;
const ENABLE_KEYBOARD = 0xae;
const READ_INPUT_PORT = 0xc0;
const READ_OUTPUT_PORT = 0xd0;
const WRITE_OUTPUT_PORT = 0xd1;
const ECHO_AS_KEYBOARD = 0xd2;
const ECHO_AS_MOUSE = 0xd3;
const WRITE_TO_MOUSE = 0xd4;
const PULSE_OUTPUT_PORT = 0xf0;
const TAKE_AN_ARGUMENT = [WRITE_COMMAND_BYTE, WRITE_OUTPUT_PORT, ECHO_AS_KEYBOARD, ECHO_AS_MOUSE, WRITE_TO_MOUSE];

const KEYBOARD_INTERRUPT = 0x01;
const MOUSE_INTERRUPT = 0x02;
const KEYBOARD_DISABLED = 0x10;
const MOUSE_DISABLED = 0x20;
const TRANSLATE = 0x40;

const INPUT_UNLOCKED = 0x80;
const OUTPUT_NOT_RESET = 0x01;
const OUTPUT_A20 = 0x02;
const LONGEST_QUEUE = 16;

/** Who may have bytes to be read, in the order in which they are served. The first two are the controller itself. */
const SOURCES = ['asKeyboard', 'asMouse', 'keyboard', 'mouse'] as const;
type Source = (typeof SOURCES)[number];

interface ControllerState {
  commandByte: number;
  outputPort: number;
  /** The command whose argument comes next, or 0. */
  awaiting: number;
  replies: Record<Source, number[]>;
  /** Whose byte is in the output buffer. */
  showing: Source | undefined;
  lastRead: number;
  keyboard: KeyboardState;
  mouse: MouseState;
}

export class Ps2Controller {
  readonly state: ControllerState = {
    commandByte: TRANSLATE | MOUSE_DISABLED | KEYBOARD_INTERRUPT,
    outputPort: 0xcf,
    awaiting: 0,
    replies: { asKeyboard: [], asMouse: [], keyboard: [], mouse: [] },
    showing: undefined,
    lastRead: 0,
    keyboard: newKeyboard(),
    mouse: newMouse(),
  };

  constructor(
    private readonly keyboardLine: InterruptLine,
    private readonly mouseLine: InterruptLine,
    private readonly reset: () => void,
  ) {}

  readStatus(): number {
    const { showing } = this.state;
    return STATUS_READY | (showing ? STATUS_OBF : 0) | (isMouse(showing) ? STATUS_MOUSE_OBF : 0);
  }

  readData(): number {
    const { state } = this;
    if (state.showing) state.lastRead = state.replies[state.showing].shift() ?? state.lastRead;
    // The lines drop, so that the next byte makes a new edge.
    this.show(undefined);
    this.refill();
    return state.lastRead;
  }

  writeCommand(command: number): void {
    const { state } = this;
    const { replies } = state;
    state.awaiting = TAKE_AN_ARGUMENT.includes(command) ? command : 0;
    if (command === READ_COMMAND_BYTE) replies.asKeyboard = [state.commandByte];
    else if (command === SELF_TEST) replies.asKeyboard = [0x55];
    else if (command === TEST_KEYBOARD || command === TEST_MOUSE) replies.asKeyboard = [0];
    else if (command === READ_INPUT_PORT) replies.asKeyboard = [INPUT_UNLOCKED];
    else if (command === READ_OUTPUT_PORT) replies.asKeyboard = [state.outputPort];
    else if (command === DISABLE_KEYBOARD) state.commandByte |= KEYBOARD_DISABLED;
    else if (command === ENABLE_KEYBOARD) state.commandByte &= ~KEYBOARD_DISABLED;
    else if (command === DISABLE_MOUSE) state.commandByte |= MOUSE_DISABLED;
    else if (command === ENABLE_MOUSE) state.commandByte &= ~MOUSE_DISABLED;
    else if (command >= PULSE_OUTPUT_PORT && !(command & OUTPUT_NOT_RESET)) this.reset();
    this.refill();
  }

  /** Sending a byte to a device enables it. */
  writeData(value: number): void {
    const { state } = this;
    const { replies, awaiting: command } = state;
    state.awaiting = 0;
    if (command === WRITE_COMMAND_BYTE) state.commandByte = value;
    else if (command === ECHO_AS_KEYBOARD) replies.asKeyboard = [value];
    else if (command === ECHO_AS_MOUSE) replies.asMouse = [value];
    else if (command === WRITE_OUTPUT_PORT) {
      state.outputPort = value | OUTPUT_A20;
      if (!(value & OUTPUT_NOT_RESET)) this.reset();
    } else if (command === WRITE_TO_MOUSE) {
      state.commandByte &= ~MOUSE_DISABLED;
      replies.mouse = [...replies.mouse, ...tellMouse(state.mouse, value)].slice(0, LONGEST_QUEUE);
    } else {
      state.commandByte &= ~KEYBOARD_DISABLED;
      replies.keyboard = tellKeyboard(state.keyboard, value, (state.commandByte & TRANSLATE) !== 0);
    }
    this.refill();
  }

  private refill(): void {
    const { showing, replies, commandByte } = this.state;
    const disabledBy = { asKeyboard: 0, asMouse: 0, keyboard: KEYBOARD_DISABLED, mouse: MOUSE_DISABLED };
    this.show(showing ?? SOURCES.find((source) => replies[source].length > 0 && !(commandByte & disabledBy[source])));
  }

  private show(source: Source | undefined): void {
    const { commandByte } = this.state;
    const keyboardInterrupts = (commandByte & (KEYBOARD_INTERRUPT | KEYBOARD_DISABLED)) === KEYBOARD_INTERRUPT;
    this.state.showing = source;
    this.keyboardLine(source !== undefined && !isMouse(source) && keyboardInterrupts);
    this.mouseLine(isMouse(source) && (commandByte & MOUSE_INTERRUPT) !== 0);
  }
}

function isMouse(source: Source | undefined): boolean {
  return source === 'mouse' || source === 'asMouse';
}
