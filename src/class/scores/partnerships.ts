// Who is whose partner after the staff's decisions, and whose work each student is graded on.
import { NO_PARTNER, type Rulings } from '../decisions/resolve.js';
import { hasWork, type StudentRecord } from '../store/class-record.js';

export class Partnerships {
  private readonly partners = new Map<StudentRecord, Set<StudentRecord>>();
  private readonly sources = new Map<StudentRecord, StudentRecord>();
  private readonly decided = new Set<StudentRecord>();

  constructor(students: Map<string, StudentRecord>, { bySubject }: Rulings) {
    const find = (slugs: string[]): StudentRecord[] => slugs.flatMap((slug) => students.get(slug) ?? []);
    for (const student of students.values()) this.partners.set(student, new Set(find(student.partners)));
    const named = new Map<StudentRecord, StudentRecord | undefined>();
    for (const [slug, rulings] of bySubject) {
      const partner = rulings.find((ruling) => ruling.partner)?.partner;
      if (partner) named.set(find([slug])[0], partner === NO_PARTNER ? undefined : students.get(partner));
    }
    for (const student of named.keys()) this.unlink(student);
    for (const [student, partner] of named) {
      this.decided.add(student);
      if (!partner) continue;
      this.decided.add(partner);
      this.partners.get(student)?.add(partner);
      this.partners.get(partner)?.add(student);
      // The one without work gets the other's grade, whichever of them the row is for. If both have work, the row's
      // student gets the partner's grade, unless each has a row that names the other.
      const lead = rankOfWork(student) - rankOfWork(partner);
      if (lead > 0 && (named.get(partner) ?? student) === student) this.sources.set(partner, student);
      else if (lead < 0 || (lead === 0 && named.get(partner) !== student)) this.sources.set(student, partner);
    }
  }

  of(student: StudentRecord): StudentRecord[] {
    return [...(this.partners.get(student) ?? [])];
  }

  /** Whether a decision says who this student's partner is, or that there is none. */
  isDecided(student: StudentRecord): boolean {
    return this.decided.has(student);
  }

  /** The student whose work counts for this one: themselves, unless they share a partner's grade. */
  authorFor(student: StudentRecord): StudentRecord {
    const passed = new Set<StudentRecord>();
    let author = student;
    while (this.sources.has(author) && !passed.has(author)) {
      passed.add(author);
      author = this.sources.get(author) as StudentRecord;
    }
    return author;
  }

  /** Removes the links that partner.txt made. Those of a platform's group stay. */
  private unlink(student: StudentRecord): void {
    for (const other of this.of(student).filter(({ slug }) => !student.group.includes(slug))) {
      this.partners.get(student)?.delete(other);
      this.partners.get(other)?.delete(student);
    }
  }
}

/** Work that earns points ranks above files that earn none, such as a lone partner.txt, and those above nothing. */
function rankOfWork(student: StudentRecord): number {
  if (student.attempts.some(({ report }) => !report || report.score > 0)) return 2;
  return Number(hasWork(student));
}
