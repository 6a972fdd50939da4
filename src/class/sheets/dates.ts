// Dates as people, spreadsheets and translated platforms spell them.
import { parseStamp, type Stamp, stampOf } from '../time.js';

const LOCALES = 'en de fr es pt it nl sv da nb fi tr pl cs ro hu ca cy ru uk el ar hi'.split(' ');
const MORNING = /(?<!\p{L})a\.? ?m\.?(?!\p{L})|오전|上午|午前/u;
const AFTERNOON = /(?<!\p{L})p\.? ?m\.?(?!\p{L})|오후|下午|午後/u;
const ZONE = / ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d:?\d\d)$/;
/** With any mark between hour and minute, or with none, as in a folder's name. */
const TIME =
  /(?<=\d.*[\st,日일])(?<!\d)(?:(\d\d?) ?[:h._]? ?(\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(\d\d?)(?=\s*@))[\s@]*(?:uhr|uur|h)?$/;
/** A spreadsheet's days since 1899-12-30, between the years 2000 and 2100. */
const SERIAL = { first: 36_526, last: 73_050, epoch: Date.UTC(1899, 11, 30) };

let monthsByName: Map<string, Set<number>> | undefined;

/**
 * Every time that the text could mean: none if it cannot be read, and two for a date such as 3/4/2025, with the
 * day-first reading first. `omitted` fills in the hour, minute and second.
 */
export function readDate(written: string, omitted: number[] = [0, 0, 0]): Stamp[] {
  const text = written.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
  if (text.length > 80) return [];
  const exact = parseStamp(text, omitted) ?? fromSerial(text, omitted);
  if (exact) return [exact];
  const zone = /:\d\d/.test(text) ? ZONE.exec(text) : null;
  const offset = zone ? parseStamp(`2000-01-01 00:00${zone[1].replace(/^(utc|gmt)/, '') || 'z'}`)?.offset : undefined;
  const local = text.slice(0, zone?.index);
  const half = AFTERNOON.test(local) ? 12 : MORNING.test(local) ? 0 : undefined;
  const marked = local.replace(AFTERNOON, ' @ ').replace(MORNING, ' @ ').trim();
  // Four digits at the end are the year, unless the date is whole without them.
  const time = TIME.exec(marked);
  const before = time ? daysOf(marked.slice(0, time.index)) : [];
  if (!time || before.length === 0) {
    return half === undefined ? daysOf(marked).flatMap((day) => stampOf([...day, ...omitted], offset) ?? []) : [];
  }
  const hour = Number(time[1] ?? time[4]);
  if (half !== undefined && hour > 12) return [];
  const clock = [half === undefined ? hour : (hour % 12) + half, Number(time[2] ?? 0), Number(time[3] ?? omitted[2])];
  return before.flatMap((day) => stampOf([...day, ...clock], offset) ?? []);
}

/** Each reading, as year, month and day. */
function daysOf(text: string): number[][] {
  const numbers = text.match(/\d+/g) ?? [];
  const [a, b, c] = numbers.map(Number);
  const year = (value: number): number => (value < 100 ? 2000 + value : value);
  const isYear = (index: number): boolean => [2, 4].includes(numbers[index].length);
  // A zone by name, such as EST, would be passed over with the weekday.
  if (/\b[a-z]{1,2}[sd]t\b|\bcet\b/.test(text.replace(/^\D+/, '').replace(/\d(st|nd|rd|th)/, ''))) return [];
  if (numbers.length === 2) {
    const month = monthIn(text);
    if (month === undefined) return [];
    if (numbers[0].length === 4) return [[a, month, b]];
    return isYear(1) ? [[year(b), month, a]] : [];
  }
  if (numbers.length !== 3 || /[a-z]{3}/.test(text.replace(/^\D+|\D+$/g, ''))) return [];
  if (numbers[0].length === 4) return [[a, b, c]];
  if (!isYear(2)) return [];
  const dayFirst = [year(c), b, a];
  // No country writes the month first with dots.
  return a === b || /\d\. ?\d+\./.test(text) ? [dayFirst] : [dayFirst, [year(c), a, b]];
}

/** The last word that names a month, since a weekday that looks like one comes first: "mar. 4 févr." */
function monthIn(text: string): number | undefined {
  monthsByName ??= monthNames();
  const named = (text.match(/[\p{L}\p{M}]+/gu) ?? []).flatMap((word) => monthsByName?.get(word) ?? []).at(-1);
  return named?.size === 1 ? [...named][0] : undefined;
}

function monthNames(): Map<string, Set<number>> {
  const names = new Map<string, Set<number>>();
  for (const locale of LOCALES) {
    for (const length of ['long', 'short'] as const) {
      const format = new Intl.DateTimeFormat(locale, { day: 'numeric', month: length, timeZone: 'UTC' });
      for (let month = 1; month <= 12; month++) {
        const part = format.formatToParts(Date.UTC(2001, month - 1)).find(({ type }) => type === 'month');
        const name = part?.value.toLowerCase().match(/[\p{L}\p{M}]{3,}/u)?.[0];
        if (name) names.set(name, (names.get(name) ?? new Set<number>()).add(month));
      }
    }
  }
  return names;
}

function fromSerial(text: string, [hour, minute, second]: number[]): Stamp | undefined {
  const days = /^\d{5}([.,]\d+)?$/.test(text) ? Number(text.replace(',', '.')) : 0;
  if (days < SERIAL.first || days > SERIAL.last) return undefined;
  // Its fraction is often cut short, so it is good only to the minute.
  const minutes = Number.isInteger(days) ? days * 1440 + hour * 60 + minute : Math.round(days * 1440);
  return { clock: SERIAL.epoch + minutes * 60_000 + second * 1000 };
}
