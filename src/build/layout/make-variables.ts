// make's variables and its functions on text. Nothing is run: `$(shell ...)` and the like stay as a word that starts with $.
import { posix } from 'node:path';

/** The characters that all expansions together may produce, so that a hostile makefile cannot make them endless. */
const BUDGET = 8 * 1024 * 1024;
const MAX_DEPTH = 40;

export class Variables {
  private readonly values = new Map<string, string>();
  private readonly expanding = new Set<string>();
  private readonly fixed: Set<string>;
  private budget = BUDGET;
  private depth = 0;

  /** `given` are the variables on make's command line. `paths` are the files that `$(wildcard ...)` sees. */
  constructor(
    given: Readonly<Record<string, string>>,
    private readonly paths: string[],
  ) {
    for (const [name, value] of Object.entries(given)) this.values.set(name, value);
    this.fixed = new Set(this.values.keys());
  }

  /** In the order of their first assignments. */
  get names(): string[] {
    return [...this.values.keys()];
  }

  isSet(name: string): boolean {
    return Boolean(this.values.get(name));
  }

  words(name: string): string[] {
    return [...new Set(wordsOf(this.valueOf(name)))];
  }

  /** `operator` is what stands before the `=`. */
  assign(name: string, operator: string, text: string, overrides: boolean): void {
    if ((this.fixed.has(name) && !overrides) || (operator === '?' && this.values.has(name))) return;
    const earlier = this.values.get(name) ?? '';
    // make refuses `LIST = $(LIST) more`, but what it means is plain.
    const isNow = operator.startsWith(':') || text.includes(`$(${name})`);
    const value = operator === '!' ? '$(shell)' : isNow ? this.expand(text) : text;
    this.values.set(name, operator === '+' ? `${earlier} ${value}` : value);
  }

  expand(text: string): string {
    if (this.depth >= MAX_DEPTH || !this.spend(text.length + 20)) return '';
    this.depth++;
    let [result, at] = ['', 0];
    for (let start = text.indexOf('$'); start >= 0; start = text.indexOf('$', at)) {
      const isBracketed = text[start + 1] === '(' || text[start + 1] === '{';
      const end = isBracketed ? closingBracket(text, start + 1) : start + 1;
      const value = this.reference(isBracketed ? text.slice(start + 2, end) : text.charAt(end));
      result += text.slice(at, start) + (this.spend(value.length) ? value : '');
      at = end + 1;
    }
    this.depth--;
    return result + text.slice(at);
  }

  private spend(characters: number): boolean {
    this.budget -= characters;
    return this.budget > 0;
  }

  private valueOf(name: string): string {
    if (this.expanding.has(name)) return '';
    this.expanding.add(name);
    const value = this.expand(this.values.get(name) ?? '');
    this.expanding.delete(name);
    return value;
  }

  private reference(inside: string): string {
    const [call, name] = /^([a-z-]+)(?:\s+|(?<=^shell)$)/.exec(inside) ?? [];
    if (call) return this.call(name, splitArguments(inside.slice(call.length)));
    const [variable, substitution = ''] = this.expand(inside).split(':', 2);
    const [from, to] = substitution.split('=', 2);
    if (to === undefined) return this.valueOf(variable);
    const stem = from.includes('%') ? '' : '%';
    return this.eachWord(this.valueOf(variable), to, (word) => replacePattern(word, stem + from, stem + to));
  }

  private call(name: string, written: string[]): string {
    if (name === 'foreach') {
      const [variable, list = '', body = ''] = written;
      return this.eachWord(this.expand(list), body, (word) => {
        this.values.set(variable.trim(), word);
        return this.expand(body);
      });
    }
    const [a, b = '', c = ''] = written.map((argument) => this.expand(argument));
    const matches = (word: string): boolean => wordsOf(a).some((pattern) => stemIn(word, pattern) !== undefined);
    const functions: Record<string, () => string> = {
      addprefix: () => this.eachWord(b, a, (word) => a.trim() + word),
      addsuffix: () => this.eachWord(b, a, (word) => word + a.trim()),
      basename: () => this.eachWord(a, '', (word) => word.replace(/\.\w*$/, '')),
      notdir: () => this.eachWord(a, '', (word) => posix.basename(word)),
      patsubst: () => this.eachWord(c, b, (word) => replacePattern(word, a.trim(), b.trim())),
      filter: () => this.eachWord(b, a, (word) => (matches(word) ? word : '')),
      'filter-out': () => this.eachWord(b, a, (word) => (matches(word) ? '' : word)),
      wildcard: () => this.eachWord(a, this.paths.join(), (word) => filesMatching(word, this.paths).join(' ')),
      subst: () => (a && this.spend(c.split(a).length * b.length) ? c.split(a).join(b) : ''),
      findstring: () => (b.includes(a) ? a : ''),
      strip: () => wordsOf(a).join(' '),
      sort: () => [...new Set(wordsOf(a))].sort().join(' '),
      if: () => (a.trim() ? b : c),
    };
    return Object.hasOwn(functions, name) ? functions[name]() : '$(shell)';
  }

  /** `each` is the text that is read or written once for every word. */
  private eachWord(text: string, each: string, change: (word: string) => string): string {
    const words = wordsOf(text);
    return this.spend(words.length * each.length) ? words.map(change).filter(Boolean).join(' ') : '';
  }
}

export function wordsOf(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

/** What the `%` of the pattern stands for in the word. Undefined if the word does not fit the pattern. */
export function stemIn(word: string, pattern: string): string | undefined {
  const [before, after] = pattern.split('%', 2);
  if (after === undefined) return word === pattern ? '' : undefined;
  const fits = word.length >= before.length + after.length && word.startsWith(before) && word.endsWith(after);
  return fits ? word.slice(before.length, word.length - after.length) : undefined;
}

export function withStem(pattern: string, stem: string): string {
  return pattern.replace('%', () => stem);
}

/** Splits at the commas that are outside all brackets. */
export function splitArguments(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number('({'.includes(character)) - Number(')}'.includes(character));
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}

function replacePattern(word: string, from: string, to: string): string {
  const stem = stemIn(word, from);
  return stem === undefined ? word : withStem(to, stem);
}

function filesMatching(glob: string, paths: string[]): string[] {
  const pattern = glob.replace('*', '%');
  return paths.filter((path) => stemIn(path, pattern)?.includes('/') === false).sort();
}

function closingBracket(text: string, opening: number): number {
  const [open, close] = text[opening] === '(' ? '()' : '{}';
  let depth = 0;
  for (let at = opening; at < text.length; at++) {
    depth += Number(text[at] === open) - Number(text[at] === close);
    if (depth === 0) return at;
  }
  return text.length;
}
