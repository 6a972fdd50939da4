// partner.txt is free text. It links two students only when it names exactly one classmate and nothing contradicts it.

import { Index, nameAndId, turnsOf, wordsOf } from './names.js';
import type { Person } from './person.js';

export interface Declarer extends Person {
  slug: string;
  group: string[];
  partnerText?: string;
}

export interface Partnership {
  /** The slugs of the student's partners. */
  partners: string[];
  /** Why a person should read this partner.txt. */
  doubt?: string;
}

interface Claim {
  partner?: Declarer;
  doubt?: string;
}

const DENIAL =
  /\b(no|not|none|nobody|nil|null|n a|na|alone|solo|myself|individual|individually|without|didn t|don t)\b/;
const MOST_WORDS_READ = 300;
const LONGEST_NAME = 8;

export function linkPartners(students: Declarer[]): Map<string, Partnership> {
  const directory = directoryOf(students);
  const claims = new Map(students.map((student) => [student, claimOf(student, directory)]));
  const links = new Map<string, Partnership>(students.map(({ slug, group }) => [slug, { partners: [...group] }]));
  const claimants = new Index(students, (student) => [claims.get(student)?.partner?.slug]);
  const link = ({ slug }: Declarer): Partnership => links.get(slug) as Partnership;
  for (const [student, { partner, doubt }] of claims) {
    link(student).doubt = doubt;
    if (!partner || student.group.includes(partner.slug)) continue;
    const answer = claims.get(partner)?.partner;
    const rivals = claimants.find(partner.slug).length > 1;
    if (answer === student) link(student).partners.push(partner.slug);
    else if (answer) link(student).doubt = `names ${partner.name}, who names ${answer.name}`;
    else if (rivals) link(student).doubt = `names ${partner.name}, and so does someone else`;
    else if (partner.partnerText?.trim() && !claims.get(partner)?.doubt) {
      link(student).doubt = `names ${partner.name}, who says they had no partner`;
    } else {
      // Often only one of a pair hands in. But a copier could name their source too, so it is still pointed out.
      link(student).partners.push(partner.slug);
      link(partner).partners.push(student.slug);
      link(student).doubt = `names ${partner.name}, who does not confirm it`;
    }
  }
  return links;
}

function claimOf(student: Declarer, directory: Map<string, Declarer[]>): Claim {
  const words = wordsOf(student.partnerText ?? '').slice(0, MOST_WORDS_READ);
  const mentions = mentionsIn(words, directory);
  const rest = words.filter((_, index) => !mentions.some(({ start, end }) => index >= start && index < end));
  const denies = DENIAL.test(rest.join(' '));
  const others = mentions.map(({ people }) => people.filter((person) => person !== student));
  // An id settles which of two namesakes is meant.
  const certain = new Set(others.filter((people) => people.length === 1).flat());
  const named = new Set(others.flatMap((people) => (people.some((person) => certain.has(person)) ? [] : people)));
  const candidates = [...certain, ...named];
  if (candidates.length === 0) return denies || rest.length === 0 ? {} : { doubt: 'names nobody in the class' };
  if (candidates.every(({ slug }) => student.group.includes(slug))) return {};
  const names = candidates.slice(0, 4).map(nameAndId);
  if (candidates.length > 1) return { doubt: `could mean ${names.join(' or ')}` };
  return denies ? { doubt: `mentions ${names[0]}, but may not mean a partner` } : { partner: candidates[0] };
}

/** Every stretch of words that is someone's name or id, unless it lies within a longer one. */
function mentionsIn(
  words: string[],
  directory: Map<string, Declarer[]>,
): { start: number; end: number; people: Declarer[] }[] {
  const found = words.flatMap((_, start) =>
    words.slice(start, start + LONGEST_NAME).flatMap((_, last) => {
      const stretch = words.slice(start, start + last + 1);
      const people = [...new Set(turnsOf(stretch).flatMap((spelling) => directory.get(spelling) ?? []))];
      return people.length > 0 ? [{ start, end: start + stretch.length, people }] : [];
    }),
  );
  return found.filter((a) => !found.some((b) => b !== a && b.start <= a.start && b.end >= a.end));
}

function directoryOf(students: Declarer[]): Map<string, Declarer[]> {
  const directory = new Map<string, Declarer[]>();
  for (const student of students) {
    const words = wordsOf(student.name.split(',').reverse().join(' '));
    const withoutMiddle = words.length > 2 ? `${words[0]}${words.at(-1)}` : '';
    // A short number may be anything: a homework's, or a section's.
    const ids = [student.id, student.email, student.email?.split('@')[0]]
      .map((id) => wordsOf(id ?? '').join(''))
      .filter((id) => !/^(\d{1,4}|.{1,2})$/.test(id));
    for (const spelling of new Set([words.join(''), withoutMiddle, ...ids])) {
      if (spelling) directory.set(spelling, [...(directory.get(spelling) ?? []), student]);
    }
  }
  return directory;
}
