// The usual TLB miss, answered in WebAssembly: a boot has one for every page of RAM, and JavaScript is slowest then.
// Each step is that of memory/paging.ts and memory/linear.ts. An answer of zero leaves the rest to them.

import {
  GROUP_PAGES,
  HOLDS_CODE,
  PAGE_FILLS,
  PAGE_MASK,
  PAGE_SIZE,
  PAGE_STATES,
  RAM,
  RAM_PAGES,
  RESIDENT,
  THIN_HEAD_SIZE,
  THIN_PAGE_HEADS,
  WRITTEN_GROUPS,
  WRITTEN_PAGES,
} from '../../../memory/layout.js';
import {
  aboveOrEqual,
  add,
  and,
  below,
  type Code,
  call,
  constant,
  either,
  equal,
  fillBytes,
  get,
  isZero,
  load,
  loadWord,
  mask,
  multiply,
  NO_RESULT,
  Op,
  or,
  plus,
  select,
  set,
  shiftLeft,
  shiftRight,
  store,
  storeWord,
  subtract,
  unequal,
  when,
  ZERO,
} from '../../../wasm/code.js';
import type { FunctionBody, Signature } from '../../../wasm/module.js';
import {
  CACHED_PAGES,
  SHORTCUT_BASE,
  SHORTCUT_BIAS,
  State,
  TLB,
  TLB_TABLE,
  TLB_TABLES,
  TlbWord,
  WATCHED_PAGES,
} from '../../layout.js';
import { Cr0, Cr4, Entry } from '../../memory/paging.js';

/** What an access is. One that is `ahead` may not come, so it must change no page table. */
export const Mode = { write: 1, user: 2, ahead: 4 } as const;

/** A byte for each page, by the low bits of its number. It is never cleared, which costs only time. */
const WATCH_SLOTS = 4096;

const { PRESENT, WRITABLE, USER, ACCESSED, DIRTY, LARGE } = Entry;
const answer = (value: Code): Code => [value, Op.return];
const giveUpIf = (condition: Code): Code => when(condition, answer(ZERO));
const pageOf = (address: Code): Code => shiftRight(address, constant(12));
const entryOf = (linear: Code): Code => shiftLeft(pageOf(linear), constant(2));
/** Where an address's entry is in the table whose index starts at this bit. */
const slotOf = (linear: Code, shift: number): Code => mask(shiftRight(linear, constant(shift - 2)), 0xffc);
/** Of a directory entry that has been accessed. */
const inheritedFrom = (directory: Code): Code => mask(or(directory, constant(~(WRITABLE | USER))), ~LARGE);
const lacks = (value: Code, bits: Code): Code => unequal(and(value, bits), bits);
const isThin = (page: Code): Code => unequal(load(1, page, PAGE_STATES), constant(RESIDENT));
const headOf = (page: Code): Code => multiply(page, constant(THIN_HEAD_SIZE));

export function markWatched(bytes: Uint8Array, address: number, length: number): void {
  const count = Math.min(Math.ceil(((address & PAGE_MASK) + length) / PAGE_SIZE), WATCH_SLOTS);
  for (let page = 0; page < count; page++) bytes[WATCHED_PAGES + (((address >>> 12) + page) % WATCH_SLOTS)] = 1;
}

/** The routines are the module's functions from number `first` on. */
export function tlbRoutines(first: number): {
  routines: (Signature & FunctionBody)[];
  place(linear: Code, length: Code, mode: Code): Code;
  fill(linear: Code, length: Code, word: Code): Code;
} {
  const [translate, plainPage, place, fill] = [0, 1, 2, 3].map(
    (index) =>
      (...parameters: Code[]): Code =>
        call(first + index, ...parameters),
  );
  const routines = [
    { name: 'quickTranslate', parameters: 2, locals: 7, body: writeTranslate() },
    { name: 'quickPlainPage', parameters: 3, locals: 2, body: writePlainPage(translate) },
    { name: 'quickPlace', parameters: 3, locals: 5, body: writePlace(plainPage) },
    { name: 'quickFill', parameters: 3, locals: 2, body: writeFill(plainPage) },
    { name: 'countUnchanged', parameters: 1, locals: 4, body: writeCountUnchanged() },
  ];
  return { routines, place, fill };
}

/** The mode of an access by the running ring. */
export function ownMode(mode: number): Code {
  return or(select(loadWord(State.shortcutTwin), constant(Mode.user), ZERO), constant(mode));
}

/** Of a linear address and a mode. */
function writeTranslate(): Code {
  const [linear, mode, rights, marks, known, address, entry, translation, cached] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
  const has = (bit: number): Code => mask(get(mode), bit);
  const readEntry = (table: Code, shift: number): Code => [
    set(address, or(mask(table, ~PAGE_MASK), slotOf(get(linear), shift))),
    giveUpIf(aboveOrEqual(pageOf(get(address)), constant(RAM_PAGES))),
    giveUpIf(isThin(pageOf(get(address)))),
    set(entry, load(4, get(address), RAM)),
    giveUpIf(isZero(mask(get(entry), PRESENT))),
  ];
  const largePage: Code = [
    giveUpIf(isZero(mask(loadWord(State.cr4), Cr4.PSE))),
    set(translation, or(mask(get(entry), 0xffc0_00ff), mask(get(linear), 0x003f_f000))),
  ];
  const smallPage: Code = [
    giveUpIf(isZero(mask(get(entry), ACCESSED))),
    set(translation, inheritedFrom(get(entry))),
    readEntry(get(entry), 12),
    set(translation, and(get(translation), get(entry))),
  ];
  const mark: Code = [
    giveUpIf(or(has(Mode.ahead), load(1, pageOf(get(address)), HOLDS_CODE))),
    noteWrite(pageOf(get(address))),
    store(4, get(address), RAM, or(get(entry), get(marks))),
    set(translation, or(get(translation), get(marks))),
  ];
  const list: Code = [
    store(4, shiftLeft(loadWord(State.cachedPages), constant(2)), CACHED_PAGES, mask(get(linear), ~PAGE_MASK)),
    storeWord(State.cachedPages, plus(loadWord(State.cachedPages), 1)),
  ];
  const shortcuts = Array.from({ length: TLB_TABLES - 1 }, (_, table) => TLB + 4 * TLB_TABLE * (table + 1));
  const dropShortcuts: Code = shortcuts.map((offset) => store(4, get(cached), offset, ZERO));
  return [
    set(rights, or(select(has(Mode.write), constant(WRITABLE), ZERO), select(has(Mode.user), constant(USER), ZERO))),
    set(marks, select(has(Mode.write), constant(ACCESSED | DIRTY), constant(ACCESSED))),
    set(cached, entryOf(get(linear))),
    set(known, load(4, get(cached), TLB)),
    when(isZero(lacks(get(known), or(get(rights), get(marks)))), answer(get(known))),
    giveUpIf(select(get(known), has(Mode.ahead), ZERO)),
    giveUpIf(isZero(mask(loadWord(State.cr0), Cr0.PG))),
    readEntry(loadWord(State.cr3), 22),
    either(mask(get(entry), LARGE), largePage, smallPage),
    giveUpIf(lacks(get(translation), get(rights))),
    when(lacks(get(translation), get(marks)), mark),
    either(get(known), when(unequal(or(get(known), constant(DIRTY)), get(translation)), dropShortcuts), list),
    store(4, get(cached), TLB, get(translation)),
    when(mask(get(translation), LARGE), storeWord(State.holdsLargePage, constant(1))),
    get(translation),
  ];
}

/** Of a linear address, a length and a mode: the page of RAM plus one, if the access needs only a load or a store. */
function writePlainPage(translate: (linear: Code, mode: Code) => Code): Code {
  const [linear, length, mode, translation, page] = [0, 1, 2, 3, 4];
  return [
    set(translation, translate(get(linear), get(mode))),
    set(page, pageOf(get(translation))),
    giveUpIf(or(isZero(get(translation)), aboveOrEqual(get(page), constant(RAM_PAGES)))),
    giveUpIf(below(constant(PAGE_SIZE), add(mask(get(linear), PAGE_MASK), get(length)))),
    giveUpIf(load(1, mask(pageOf(get(linear)), WATCH_SLOTS - 1), WATCHED_PAGES)),
    when(mask(get(mode), Mode.write), giveUpIf(load(1, get(page), HOLDS_CODE)), noteWrite(get(page))),
    plus(get(page), 1),
  ];
}

type PlainPage = (linear: Code, length: Code, mode: Code) => Code;

/** Of a linear address, a length and a mode. */
function writePlace(plainPage: PlainPage): Code {
  const [linear, length, mode, page, uses, offset, shortcut, twin] = [0, 1, 2, 3, 4, 5, 6, 7];
  const inHead: Code = [
    set(uses, plus(load(1, get(page), PAGE_STATES), 1)),
    giveUpIf(or(mask(get(mode), Mode.ahead), equal(get(uses), constant(RESIDENT)))),
    giveUpIf(below(constant(THIN_HEAD_SIZE), add(get(offset), get(length)))),
    store(1, get(page), PAGE_STATES, get(uses)),
    answer(plus(add(headOf(get(page)), get(offset)), THIN_PAGE_HEADS - SHORTCUT_BASE)),
  ];
  const grant = (word: number): Code => store(4, get(twin), TLB + 4 * word, get(shortcut));
  return [
    set(page, plus(plainPage(get(linear), get(length), get(mode)), -1)),
    giveUpIf(equal(get(page), constant(-1))),
    set(offset, mask(get(linear), PAGE_MASK)),
    when(isThin(get(page)), inHead),
    set(shortcut, plus(subtract(shiftLeft(get(page), constant(12)), mask(get(linear), ~PAGE_MASK)), SHORTCUT_BIAS)),
    set(twin, add(entryOf(get(linear)), select(mask(get(mode), Mode.user), constant(4 * TLB_TABLE), ZERO))),
    grant(TlbWord.read),
    when(mask(get(mode), Mode.write), grant(TlbWord.write)),
    add(get(linear), get(shortcut)),
  ];
}

/** Of a linear address, a length and a word. */
function writeFill(plainPage: PlainPage): Code {
  const [linear, length, word, page, place] = [0, 1, 2, 3, 4];
  const head = Array.from({ length: THIN_HEAD_SIZE / 4 }, (_, index) => THIN_PAGE_HEADS + 4 * index);
  const staysThin: Code = [
    giveUpIf(unequal(get(length), constant(PAGE_SIZE))),
    head.map((offset) => store(4, headOf(get(page)), offset, get(word))),
    store(4, shiftLeft(get(page), constant(2)), PAGE_FILLS, get(word)),
    answer(constant(1)),
  ];
  return [
    set(page, plus(plainPage(get(linear), get(length), ownMode(Mode.write)), -1)),
    giveUpIf(equal(get(page), constant(-1))),
    when(isThin(get(page)), staysThin),
    giveUpIf(unequal(get(word), multiply(mask(get(word), 0xff), constant(0x0101_0101)))),
    set(place, or(shiftLeft(get(page), constant(12)), mask(get(linear), PAGE_MASK))),
    fillBytes(plus(get(place), RAM), get(word), get(length)),
    constant(1),
  ];
}

/** Of a value for CR3: how many of the TLB's first pages those tables surely map as the TLB does. */
function writeCountUnchanged(): Code {
  const [cr3, count, linear, directory, table] = [0, 1, 2, 3, 4];
  const stopIf = (condition: Code): Code => when(condition, answer(get(count)));
  const enter = (address: Code): Code => [
    set(table, mask(address, ~PAGE_MASK)),
    stopIf(aboveOrEqual(pageOf(get(table)), constant(RAM_PAGES))),
    stopIf(isThin(pageOf(get(table)))),
  ];
  const entry = (shift: number): Code => load(4, or(get(table), slotOf(get(linear), shift)), RAM);
  return [
    [Op.loop, NO_RESULT],
    stopIf(equal(get(count), loadWord(State.cachedPages))),
    set(linear, load(4, shiftLeft(get(count), constant(2)), CACHED_PAGES)),
    enter(get(cr3)),
    set(directory, entry(22)),
    stopIf(unequal(mask(get(directory), PRESENT | ACCESSED | LARGE), constant(PRESENT | ACCESSED))),
    enter(get(directory)),
    stopIf(unequal(and(entry(12), inheritedFrom(get(directory))), load(4, entryOf(get(linear)), TLB))),
    set(count, plus(get(count), 1)),
    [Op.br, 0, Op.end, Op.unreachable],
  ];
}

function noteWrite(page: Code): Code {
  const group = shiftRight(page, constant(Math.log2(GROUP_PAGES)));
  return [store(1, page, WRITTEN_PAGES, constant(1)), store(1, group, WRITTEN_GROUPS, constant(1))];
}
