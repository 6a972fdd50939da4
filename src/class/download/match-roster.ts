// Matches a download's students with the roster's. What is not certain is flagged, with the ids, and never guessed.

import { Index, nameAndId, plainId, turnsOf, wordsOf } from '../people/names.js';
import type { Person } from '../people/person.js';
import type { Member, Roster } from '../people/roster.js';
import { keyOf, slugMaker } from '../people/slugs.js';
import { type Download, inOrder, type Student } from './students.js';

const MOST_SUGGESTIONS = 4;
/** Canvas writes a group's name in lower case and without spaces, such as "projectgroup3". */
const GROUP_NAME = /group|team|pair|grup|équipe|equip|\p{L}\d+$/iu;

/** Gives everyone a row: the download's students, and those of the roster who are not in it. */
export function matchRoster({ layout, students }: Download, roster: Roster): Student[] {
  const { candidates, idColumn } = findCandidates(students, roster, layout);
  const claimants = new Index(students, (student) => candidates.get(student) ?? []);
  const memberOf = (student: Student): Member | undefined => {
    const [member, other] = candidates.get(student) ?? [];
    return member && !other && claimants.find(member).length === 1 ? member : undefined;
  };
  const personOf = ({ name, ids, email }: Member): Person => {
    const id = ids[idColumn ?? -1] || ids.find(Boolean) || email;
    return { name: name || (id ?? ''), id, email, canvasId: canvasIdOf(ids) };
  };
  const canvasIdOf = (ids: string[]): string | undefined => {
    if (roster.kind === 'canvas') return ids[0];
    return layout === 'canvas' ? ids[idColumn ?? -1] : undefined;
  };
  const matched = new Set(students.map(memberOf));
  const free = roster.members.filter((member) => !matched.has(member));
  const suggest = suggester(free, roster);
  const suspects = new Map<Member, string>();

  const present = students.map((student): Student => {
    const member = memberOf(student);
    if (!member) {
      const exact = candidates.get(student) ?? [];
      const near = exact.length > 0 ? exact : suggest(student);
      const handedIn = student.uploads.length > 0;
      for (const other of handedIn ? near : []) suspects.set(other, `The work of ${nameAndId(student)} may be theirs.`);
      const rivals = claimants.find(...exact).filter((other) => other !== student);
      const doubt = mismatch(near.map(personOf), exact.length, rivals);
      return { ...student, unmatched: true, doubts: [...student.doubts, doubt] };
    }
    const doubts = [...student.doubts];
    // The id settles who this is. But Canvas files a group's work under the group's name and one member's id, and does
    // not name the others, so they must not get the zero for handing in nothing.
    if (layout === 'canvas' && !namesAgree(student, member) && !isLoginOf(student, member)) {
      doubts.push(`The download calls this work "${student.name}". If that is a group, name its members as partners.`);
      const suspicion = `"${student.name}", handed in by ${nameAndId(personOf(member))}, looks like a group's work.`;
      for (const other of GROUP_NAME.test(student.name) ? free : []) suspects.set(other, suspicion);
    }
    return { ...enriched(student, personOf(member)), member, doubts };
  });

  const absent = distinct(free.map(personOf));
  const taken = present.map(({ slug }) => slug);
  const slugOf = slugMaker(absent, taken);
  const rest = absent.map((person, index): Student => {
    const suspicion = suspects.get(free[index]);
    // An id of another kind than the download's must not be sent to its platform.
    const foreignId = idColumn === undefined || !free[index].ids[idColumn];
    const slug = taken.includes(slugOf(person)) ? `${slugOf(person)}_listed` : slugOf(person);
    const known = { slug, member: free[index], foreignId, mayHaveWork: suspicion !== undefined };
    return { ...person, ...known, uploads: [], group: [], doubts: suspicion ? [suspicion] : [] };
  });
  return inOrder([...present, ...rest]);
}

/** By id where that can be trusted, and else by the whole name. `idColumn` is where the download's ids stand. */
function findCandidates(
  students: Student[],
  { kind, members }: Roster,
  layout: string,
): { candidates: Map<Student, Member[]>; idColumn?: number } {
  const ids = new Index(members, ({ ids, email = '' }) => [...ids, email, email.split('@')[0]].map(plainId));
  const byId = (student: Student): Member[] => {
    // Brightspace's number is no key of any export. A plain folder may be called by an id, or hold one in its name.
    const own = { brightspace: [], plain: [student.name, ...(student.name.match(/[a-z]*\d+\w*/gi) ?? [])] }[layout];
    return (own ?? [student.id, student.email]).flatMap((id = '') => {
      const key = plainId(id);
      if (layout === 'canvas' && kind === 'canvas') return ids.find(key).filter(({ ids }) => plainId(ids[0]) === key);
      // Numbers of different kinds can be equal by chance, such as a group's and a participant's.
      const isTelling = !/^\d+$/.test(key) || id === student.name;
      return ids.find(key).filter((member) => isTelling || namesAgree(student, member, layout === 'moodle'));
    });
  };
  const candidates = new Map(students.map((student) => [student, [...new Set(byId(student))]]));
  const columns = [...candidates].flatMap(([{ id = '' }, found]) =>
    found.map(({ ids }) => ids.map(plainId).indexOf(plainId(id))).filter((column) => id !== '' && column >= 0),
  );
  const idColumn = columns.sort((a, b) => a - b)[columns.length >> 1];

  const taken = new Set([...candidates.values()].flat());
  const free = members.filter((member) => !taken.has(member));
  const names = new Index(free, ({ name }) => [wordsOf(name).sort().join(' '), ...turnsOf(wordsOf(name))]);
  for (const student of students.filter((student) => candidates.get(student)?.length === 0)) {
    const words = wordsOf(student.name);
    // With another id of the same kind, it is a namesake.
    const hasOtherId = ({ ids }: Member): boolean =>
      Boolean(student.id && (ids[idColumn] || (kind === 'canvas' && layout === kind)));
    const found = names.find(words.join(''), words.sort().join(' '));
    candidates.set(
      student,
      found.filter((member) => !hasOtherId(member)),
    );
  }
  return { candidates, idColumn };
}

/** Whether the two could be one person. `wholly` asks for every word of the roster's name. */
function namesAgree({ name }: Person, member: Member, wholly: boolean = false): boolean {
  const [own, words] = [wordsOf(name).join(''), wordsOf(member.name)];
  if (words.every((word) => own.includes(word))) return true;
  if (wholly) return false;
  // Names in different scripts, such as "liming" and "李, 明", cannot be compared, and so do not contradict an id.
  if (/[a-z]/.test(own) !== /[a-z]/.test(words.join(''))) return !GROUP_NAME.test(name);
  // One Latin letter is only an initial. One Chinese character is a name.
  return words.some((word) => own.includes(word) && !/^[a-z\d]$/.test(word));
}

function isLoginOf({ name }: Person, { ids, email = '' }: Member): boolean {
  return [...ids, email, email.split('@')[0]].some((id) => wordsOf(id).join('') === wordsOf(name).join(''));
}

/** Suggests the roster's students without work who share a word of the name, unless that word is common in the class. */
function suggester(free: Member[], { members }: Roster): (student: Student) => Member[] {
  const [everyone, open] = [members, free].map((some) => new Index(some, ({ name }) => wordsOf(name)));
  const isTelling = (word: string): boolean => everyone.find(word).length <= Math.max(2, members.length / 4);
  return ({ name }: Student): Member[] => {
    const words = wordsOf(name);
    const joined = free.filter((member) => words.length === 1 && turnsOf(wordsOf(member.name)).includes(words[0]));
    return [...new Set([...joined, ...open.find(...words.filter(isTelling))])];
  };
}

function mismatch(near: Person[], exact: number, rivals: Person[]): string {
  const listed = (people: Person[], word: string): string =>
    people.slice(0, MOST_SUGGESTIONS).map(nameAndId).join(word);
  const remedy = 'Correct the roster, or name the owner as partner.';
  if (exact > 1) return `Matches ${exact} people on the roster: ${listed(near, ' and ')}. ${remedy}`;
  if (exact === 1)
    return `Matches ${listed(near, '')} on the roster, and so does ${listed(rivals, ' and ')}. ${remedy}`;
  return `Matches nobody on the roster${near.length > 0 ? `, but could be ${listed(near, ' or ')}` : ''}. ${remedy}`;
}

/** The download's name stays, unless it is a mere login or Canvas's "lastfirst". */
function enriched(student: Student, listed: Person): Student {
  const isBare = student.name === student.id || (!/\s/.test(student.name) && /\s/.test(listed.name));
  const { id = listed.id, email = listed.email, canvasId = listed.canvasId } = student;
  return { ...student, id, email, canvasId, ...(isBare && { name: listed.name, alias: student.name }) };
}

/** Namesakes on a list without ids are told apart by their order. */
function distinct(people: Person[]): Person[] {
  const same = new Index(people, (person) => [keyOf(person)]);
  return people.map((person) => {
    const namesakes = same.find(keyOf(person));
    return namesakes.length > 1 ? { ...person, name: `${person.name} #${namesakes.indexOf(person) + 1}` } : person;
  });
}
