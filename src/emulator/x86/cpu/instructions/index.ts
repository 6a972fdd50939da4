import type { Mnemonic } from '../opcodes.js';
import { arithmetic } from './arithmetic.js';
import { bits } from './bits.js';
import { branches } from './branches.js';
import { decimal } from './decimal.js';
import { farTransfers } from './far-transfers.js';
import { flagControl } from './flag-control.js';
import { floatingPoint } from './floating-point.js';
import type { Handler } from './handler.js';
import { moves } from './moves.js';
import { ports } from './ports.js';
import { segmentation } from './segmentation.js';
import { stack } from './stack.js';
import { strings } from './strings.js';
import { system } from './system.js';

/** The type makes the compiler check that every row of the opcode table has a handler. */
export const HANDLERS: Record<Mnemonic, Handler> = {
  ...arithmetic,
  ...bits,
  ...branches,
  ...decimal,
  ...farTransfers,
  ...flagControl,
  ...floatingPoint,
  ...moves,
  ...ports,
  ...segmentation,
  ...stack,
  ...strings,
  ...system,
};
