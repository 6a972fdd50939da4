// A PS/2 keyboard on which nobody types.

const SET_LEDS = 0xed;
const ECHO = 0xee;
const SCAN_CODE_SET = 0xf0;
const IDENTIFY = 0xf2;
const SET_RATE = 0xf3;
const SET_KEY_TYPE = 0xfc;
const RESET = 0xff;
const TAKE_AN_ARGUMENT = [SET_LEDS, SCAN_CODE_SET, SET_RATE, SET_KEY_TYPE];
/** Nothing, enable, disable, set defaults, and make all keys repeat. */
const ONLY_ACKNOWLEDGED = [0x00, 0xf4, 0xf5, 0xf6, 0xfa];

const ACK = 0xfa;
const RESEND = 0xfe;
const TEST_PASSED = 0xaa;
/** The controller translates these answers as if they were keys. */
const TRANSLATED: Record<number, number> = { 1: 0x43, 2: 0x41, 3: 0x3f, 131: 0x41 };

export interface KeyboardState {
  /** The command whose argument comes next, or 0. */
  awaiting: number;
  scanCodeSet: number;
}

export function newKeyboard(): KeyboardState {
  return { awaiting: 0, scanCodeSet: 2 };
}

/** Gives the keyboard's answer to a byte. */
export function tellKeyboard(keyboard: KeyboardState, byte: number, translated: boolean): number[] {
  const command = keyboard.awaiting;
  keyboard.awaiting = 0;
  const answer = command === 0 ? obey(keyboard, byte) : takeArgument(keyboard, command, byte);
  return translated ? answer.map((code) => TRANSLATED[code] ?? code) : answer;
}

function obey(keyboard: KeyboardState, command: number): number[] {
  if (command === ECHO) return [ECHO];
  if (command === IDENTIFY) return [ACK, 0xab, 0x83];
  if (command === RESET) {
    Object.assign(keyboard, newKeyboard());
    return [ACK, TEST_PASSED];
  }
  if (TAKE_AN_ARGUMENT.includes(command)) keyboard.awaiting = command;
  return [keyboard.awaiting !== 0 || ONLY_ACKNOWLEDGED.includes(command) ? ACK : RESEND];
}

function takeArgument(keyboard: KeyboardState, command: number, argument: number): number[] {
  if (command !== SCAN_CODE_SET) return [ACK];
  if (argument === 0) return [ACK, keyboard.scanCodeSet];
  if (argument > 3) return [RESEND];
  keyboard.scanCodeSet = argument;
  return [ACK];
}
