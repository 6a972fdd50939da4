// Names as different people and platforms spell them.

/** The words of a text, in lower case and without accents. */
export function wordsOf(text: string): string[] {
  const unaccented = text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');
  return unaccented.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/** Each rotation of the words, joined. That finds "First Last" under "Last, First" and under Canvas's "lastfirst". */
export function turnsOf(words: string[]): string[] {
  return words.map((_, turn) => [...words.slice(turn), ...words.slice(0, turn)].join(''));
}

/** An id without what exports and spreadsheets do to it: a leading #, capitals, lost zeros, a decimal point. */
export function plainId(id: string): string {
  const text = id.normalize('NFKC').trim().toLowerCase().replace(/^#/, '');
  return /^0*(\d+)(?:[.,]0+)?$/.exec(text)?.[1] ?? text;
}

/** Two people can share a name, so messages give the id too. */
export function nameAndId({ name, id }: { name: string; id?: string }): string {
  return id === undefined || name.endsWith(id) ? name : `${name} (${id})`;
}

/** Finds items by any of their keys. */
export class Index<T, Key = string> {
  private readonly items = new Map<Key, Set<T>>();

  constructor(items: T[], keysOf: (item: T) => (Key | undefined)[]) {
    for (const item of items) {
      for (const key of keysOf(item)) if (key) this.items.set(key, (this.items.get(key) ?? new Set<T>()).add(item));
    }
  }

  find(...keys: Key[]): T[] {
    return [...new Set(keys.flatMap((key) => [...(this.items.get(key) ?? [])]))];
  }
}
