// results/decided.json: which work each decision was made on, and how the staff's spreadsheet writes dates. It is kept
// apart from decisions.csv, so that nobody has to type a fingerprint into a row.
import { join } from 'node:path';
import { digest, readIfPresent, writeFileAtomic } from '../../support/files.js';
import { plainId } from '../people/names.js';
import { RESULTS } from '../store/output-folder.js';
import type { DateOrder, Decision } from './file.js';

const FORMAT_VERSION = 1;

/** Fingerprints of work, by the signature of a decision. */
export type Notes = Record<string, string>;

export class History {
  /** The notes that this object has overwritten, as they were. `restore` puts them back. */
  readonly overwritten: Notes = {};
  dateOrder?: DateOrder;
  private readonly path: string;
  private readonly work: Notes;
  private saved: string;

  constructor(folder: string) {
    this.path = join(folder, RESULTS, 'decided.json');
    const { work, dateOrder } = load(this.path);
    this.work = { ...work };
    this.dateOrder = dateOrder;
    this.saved = this.text();
  }

  /** The fingerprint of the work, if hw4 has applied this decision before. Empty where it is not known. */
  madeOn(decision: Decision): string | undefined {
    return this.work[signatureOf(decision)];
  }

  note(decision: Decision, fingerprint: string): void {
    const signature = signatureOf(decision);
    const before = this.work[signature];
    if (before !== undefined && before !== fingerprint) this.overwritten[signature] ??= before;
    this.work[signature] = fingerprint;
  }

  restore(notes: Notes): void {
    Object.assign(this.work, notes);
  }

  save(): void {
    const text = this.text();
    if (text !== this.saved) writeFileAtomic(this.path, text);
    this.saved = text;
  }

  private text(): string {
    return JSON.stringify({ version: FORMAT_VERSION, work: this.work, dateOrder: this.dateOrder });
  }
}

/**
 * It goes by what a row says, so that sorting the file or saving it from a spreadsheet changes nothing. Stored classes
 * depend on it: a new column may count only in the rows that use it.
 */
function signatureOf(decision: Decision): string {
  const { student, check, set, add, comment, due, attempt, partner, submitted, reviewed } = decision;
  const said = [plainId(student), check, set, add, comment, due, attempt, partner, submitted, reviewed];
  const more = [decision.file, decision.line, decision.confirmedScore];
  return digest(JSON.stringify(more.some((cell) => cell !== undefined) ? [...said, ...more] : said)).slice(0, 24);
}

function load(path: string): { work?: Notes; dateOrder?: DateOrder } {
  try {
    const stored = JSON.parse(readIfPresent(path)?.toString() ?? '');
    return stored.version === FORMAT_VERSION ? stored : {};
  } catch {
    return {};
  }
}
