// Puts each student's outcomes together with what is known only of the class as a whole: partners and similar work.
import type { Course } from '../../course/open.js';
import { oneLine } from '../../report/screen.js';
import { isPartnerFile, partnerText } from '../../submission/files/kinds.js';
import { digest } from '../../support/files.js';
import type { Attempt } from '../download/attempts.js';
import type { Student } from '../download/students.js';
import { linkPartners, type Partnership } from '../people/partners.js';
import { textOf } from '../platforms/entries.js';
import { type Author, findLeads } from '../similarity/leads.js';
import type { AttemptRecord, ClassRecord, StudentRecord } from '../store/class-record.js';
import type { AttemptOutcome, Finished } from './grade-class.js';

export async function recordStudents(
  course: Course,
  students: (Student & { attempts: Attempt[] })[],
  outcomes: Map<Attempt, AttemptOutcome>,
  outside: Author[],
  earlier?: ClassRecord,
): Promise<Pick<ClassRecord, 'students' | 'similarity' | 'compared'>> {
  const finished = (attempt: Attempt | undefined): Finished | undefined => {
    const outcome = attempt && outcomes.get(attempt);
    return outcome && 'report' in outcome ? outcome : undefined;
  };
  const declarers = students.map((student) => {
    const latest = student.attempts[student.attempts.length - 1];
    return { ...student, partnerText: finished(latest)?.report.partner ?? loosePartnerText(latest) };
  });
  const links = linkPartners(declarers);
  const records = declarers.map(({ uploads: _uploads, attempts, partnerText, ...identity }): StudentRecord => {
    const { partners, doubt } = links.get(identity.slug) as Partnership;
    const prints = attempts.map((attempt) => outcomes.get(attempt)?.fingerprint);
    return {
      ...identity,
      partners,
      doubt: doubt && `partner.txt ${doubt}: "${oneLine(partnerText ?? '').slice(0, 120)}".`,
      attempts: attempts.map((attempt, index) => {
        const first = firstWithSameWork(attempts, index, (each) => finished(each)?.changes);
        const submitted = first.submitted ?? (attempt.files.length > 0 ? identity.member?.submitted : undefined);
        return { ...attemptRecord(attempt, outcomes.get(attempt) as AttemptOutcome), submitted };
      }),
      fingerprint: prints.includes(undefined) ? '' : digest(...new Set(prints as string[])).slice(0, 16),
    };
  });
  const authors = students.flatMap(({ name, slug, group, attempts }) => {
    const work = finished(attempts.at(-1));
    return work ? { ...work, causes: work.report.causes, name, slug, group, partners: links.get(slug)?.partners } : [];
  });
  // Comparing takes the square of the class's size, and no decision changes it. A result's key covers hw4's own code.
  const compared = digest(
    JSON.stringify([
      authors.map(({ name, slug, group, partners, result }) => [name, slug, group, partners, result.key]),
      outside,
    ]),
  );
  const similarity =
    earlier?.compared === compared ? earlier.similarity : await findLeads(course, [...authors, ...outside]);
  return { students: records, similarity, compared };
}

function attemptRecord({ files, joined, submitted, markedLate }: Attempt, outcome: AttemptOutcome): AttemptRecord {
  const attempt = { files: files.map(({ name }) => name), joined, uploaded: submitted, markedLate };
  if ('reason' in outcome) {
    return { ...attempt, reason: outcome.reason, inOtherShard: outcome.state === 'other-shard' || undefined };
  }
  const { report, result, copy } = outcome;
  return { ...attempt, report, result, copy };
}

/** A late partner.txt or write-up does not make the work late. */
function firstWithSameWork(attempts: Attempt[], index: number, changesOf: (attempt: Attempt) => unknown): Attempt {
  const attempt = attempts[index];
  const addsNothing = attempt.joined && changesOf(attempt) && changesOf(attempt) === changesOf(attempts[index - 1]);
  return addsNothing ? firstWithSameWork(attempts, index - 1, changesOf) : attempt;
}

/** For a hand-in that was refused before it was unpacked, or that is not graded. */
function loosePartnerText({ files }: Attempt): string | undefined {
  return partnerText(Buffer.from(textOf(files.find(({ name }) => isPartnerFile(name))?.entry)));
}
