// A PS/2 mouse that nobody moves.

const SET_SCALING_1 = 0xe6;
const SET_SCALING_2 = 0xe7;
const SET_RESOLUTION = 0xe8;
const STATUS_REQUEST = 0xe9;
const SET_STREAM_MODE = 0xea;
const READ_DATA = 0xeb;
const RESET_WRAP_MODE = 0xec;
const SET_WRAP_MODE = 0xee;
const SET_REMOTE_MODE = 0xf0;
const IDENTIFY = 0xf2;
const SET_SAMPLE_RATE = 0xf3;
const ENABLE = 0xf4;
const DISABLE = 0xf5;
const SET_DEFAULTS = 0xf6;
const RESET = 0xff;

const STATUS_SCALED = 0x10;
const STATUS_ENABLED = 0x20;
const STATUS_REMOTE = 0x40;

const ACK = 0xfa;
const TEST_PASSED = 0xaa;
const NO_MOVEMENT = [0x08, 0, 0];
const DEFAULTS = { status: 0, resolution: 2, sampleRate: 100 } as const;
/** A driver asks for a wheel, or for five buttons, by setting three sample rates in a row. */
const ID_AFTER_RATES: Record<string, number> = { '200,100,80': 3, '200,200,80': 4 };

export interface MouseState {
  status: number;
  resolution: number;
  sampleRate: number;
  id: number;
  lastRates: number[];
  /** It sends back whatever it is sent. */
  wraps: boolean;
  /** The command whose argument comes next, or 0. */
  awaiting: number;
}

export function newMouse(): MouseState {
  return { ...DEFAULTS, id: 0, lastRates: [], wraps: false, awaiting: 0 };
}

/** Gives the mouse's answer to a byte. As in QEMU, an unknown command gets none. */
export function tellMouse(mouse: MouseState, byte: number): number[] {
  if (mouse.wraps && byte !== RESET && byte !== RESET_WRAP_MODE) return [byte];
  const command = mouse.awaiting;
  mouse.awaiting = 0;
  if (command === 0) return obey(mouse, byte);
  if (command === SET_RESOLUTION) mouse.resolution = byte;
  else {
    mouse.sampleRate = byte;
    mouse.lastRates = [...mouse.lastRates.slice(-2), byte];
    mouse.id = ID_AFTER_RATES[mouse.lastRates.join()] ?? mouse.id;
  }
  return [ACK];
}

function obey(mouse: MouseState, command: number): number[] {
  if (command === IDENTIFY) return [ACK, mouse.id];
  if (command === STATUS_REQUEST) return [ACK, mouse.status, mouse.resolution, mouse.sampleRate];
  if (command === READ_DATA) return [ACK, ...NO_MOVEMENT, ...(mouse.id === 0 ? [] : [0])];
  if (command === RESET) {
    Object.assign(mouse, newMouse());
    return [ACK, TEST_PASSED, mouse.id];
  }
  if (command === SET_RESOLUTION || command === SET_SAMPLE_RATE) mouse.awaiting = command;
  else if (command === SET_DEFAULTS) Object.assign(mouse, DEFAULTS);
  else if (command === SET_SCALING_1) mouse.status &= ~STATUS_SCALED;
  else if (command === SET_SCALING_2) mouse.status |= STATUS_SCALED;
  else if (command === SET_STREAM_MODE) mouse.status &= ~STATUS_REMOTE;
  else if (command === SET_REMOTE_MODE) mouse.status |= STATUS_REMOTE;
  else if (command === DISABLE) mouse.status &= ~STATUS_ENABLED;
  else if (command === ENABLE) mouse.status |= STATUS_ENABLED;
  else if (command === SET_WRAP_MODE) mouse.wraps = true;
  else if (command === RESET_WRAP_MODE && mouse.wraps) mouse.wraps = false;
  else return [];
  return [ACK];
}
