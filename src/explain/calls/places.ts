// A system call's five places, as the student's source has them.
import type { CallPlaces } from '../../course/traits/conventions.js';
import { textOf } from '../../course/tree.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { BareCause } from '../cause.js';
import { at, type Sources, word } from '../sources.js';

export type Part = keyof CallPlaces;

export interface NumberedCall extends Place {
  name: string;
  number: number;
}

/** In the order in which a call passes through them. */
const PARTS: Part[] = ['declaration', 'stub', 'number', 'entry', 'handler'];

export class Calls {
  constructor(
    readonly sources: Sources,
    readonly places: CallPlaces,
  ) {}

  /** Those whose number is written out plainly. */
  get numbered(): NumberedCall[] {
    const { file, prefix } = this.places.number;
    const definition = new RegExp(String.raw`^\s*#\s*define\s+${prefix}(\w+)\s+\(?([1-9]\d*|0|0x[\da-f]+)\)?\s*$`, 'i');
    const lines = this.sources.code(file).split('\n');
    return lines.flatMap((text, index) => {
      const [, name, number] = definition.exec(text) ?? [];
      return name ? [{ name, number: Number(number), file, line: index + 1 }] : [];
    });
  }

  /** How a part spells the call. */
  spelling(part: Part, name: string): string {
    const { number, handler } = this.places;
    return (
      { declaration: '', stub: '', number: number.prefix, entry: number.prefix, handler: handler.prefix }[part] + name
    );
  }

  /** Generous, since a call may be made in unusual ways: only a part that is nowhere counts as missing. */
  has(part: Part, name: string): boolean {
    const { sources, places } = this;
    const spelt = this.spelling(part, name);
    const isIn = (chosen: (file: string) => boolean): boolean =>
      sources.files.some((file) => chosen(file) && sources.mentions(file, spelt));
    if (part === 'declaration' || part === 'number') return sources.mentions(places[part].file, spelt);
    // A script may write the stubs, and it has their names in strings.
    const isInScript =
      !/\.[cS]$/.test(places.stub.file) && word(spelt).test(textOf(sources.tree.get(places.stub.file)));
    if (part === 'stub') return isInScript || isIn((file) => sources.isInLibrary(file));
    if (part === 'entry') return isIn((file) => sources.isInKernel(file));
    const isDefined = sources.introductions(spelt).some(({ kind }) => kind === 'definition' || kind === 'macro');
    // An entry may do the work itself, or name a function of any name.
    return isDefined || (this.has('entry', name) && !sources.mentions(places.entry.file, spelt));
  }

  missing(name: string): Part[] {
    return PARTS.filter((part) => !this.has(part, name));
  }

  /** The cause for a call that lacks these parts. It is placed where the first of them belongs. */
  lacking(name: string, parts: Part[], evidence?: string): BareCause {
    const { places } = this;
    const nouns = {
      declaration: 'declaration',
      stub: 'stub',
      number: 'number',
      entry: 'entry in the table',
      handler: 'handler',
    };
    const lacks = parts.map((part) => {
      const noun = part === 'entry' && !places.entry.array ? 'case in the switch' : nouns[part];
      return `no ${noun} ${part === 'handler' ? `${this.spelling(part, name)} ` : ''}in ${places[part].file}`;
    });
    const list = [lacks.slice(0, -1).join(', '), lacks.at(-1)].filter(Boolean).join(' and ');
    const [first] = parts;
    const near = this.misspelt(first, name);
    const line = near?.line ?? this.lastOfKind(first);
    return {
      id: parts.length === PARTS.length ? 'call-missing' : `call-no-${first}`,
      summary: `The system call ${name} has ${list}.`,
      evidence: near
        ? `${at(near)} has ${near.name}.`
        : [evidence, line && `The other calls' ${first === 'entry' ? 'entries' : `${first}s`} end at this line.`]
            .filter(Boolean)
            .join(' '),
      file: places[first].file,
      line,
    };
  }

  /** A slip of the keyboard in the part's file, or the handler's prefix where it is not wanted, or missing where it is. */
  private misspelt(part: Part, name: string): (Place & { name: string }) | undefined {
    const { file } = this.places[part];
    const confused = { stub: 'handler', declaration: 'handler', handler: 'stub' } as Partial<Record<Part, Part>>;
    const other = confused[part] && this.spelling(confused[part], name);
    const [line] = other ? this.sources.linesWith(file, word(other)) : [];
    if (other && line) return { name: other, file, line };
    const names = [name, ...this.numbered.map((call) => call.name)];
    const rightNames = names.flatMap((each) => PARTS.map((kind) => this.spelling(kind, each)));
    return this.sources.nearMiss(this.spelling(part, name), [file], rightNames);
  }

  /** The last line on which another call has this part. */
  private lastOfKind(part: Part): number | undefined {
    const spellings = this.numbered.map(({ name }) => this.spelling(part, name));
    if (spellings.length === 0) return undefined;
    return this.sources.linesWith(this.places[part].file, word(`(?:${spellings.join('|')})`)).at(-1);
  }
}
