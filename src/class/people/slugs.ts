// The names of a student's files in the output.
import { createHash } from 'node:crypto';
import { wordsOf } from './names.js';
import type { Person } from './person.js';

/** An id alone is not enough: people type ids, and a date in a file's name can look like one. */
export function keyOf({ name, id }: Person): string {
  return JSON.stringify([name, id]);
}

/** `taken` are slugs that others already have. */
export function slugMaker(people: Person[], taken: string[] = []): (person: Person) => string {
  const uses = new Map<string, number>();
  for (const slug of [...people.map(readableSlug), ...taken]) uses.set(slug, (uses.get(slug) ?? 0) + 1);
  return (person: Person): string => {
    const slug = readableSlug(person);
    // Windows keeps the last names for devices.
    const usable = uses.get(slug) === 1 && !/^(|con|prn|aux|nul|(com|lpt)\d)$/.test(slug);
    return usable ? slug : `${slug}_${createHash('sha256').update(keyOf(person)).digest('hex').slice(0, 8)}`;
  };
}

function readableSlug({ name, id }: Person): string {
  const part = (text: string, length: number): string => [...wordsOf(text).join('-')].slice(0, length).join('');
  return [part(name, 32), id === undefined || name.endsWith(id) ? '' : part(id, 20)].filter(Boolean).join('-');
}
