// Which work each decision was made on. It is kept beside the results, so that nobody has to write it in a row.
import { join } from 'node:path';
import { digest, readIfPresent, writeFileAtomic } from '../../support/files.js';
import { plainId } from '../people/names.js';
import { RESULTS } from '../store/output-folder.js';
import type { Decision } from './file.js';

const FORMAT_VERSION = 1;

export class History {
  private readonly path: string;
  private readonly work: Map<string, string>;
  private changed = false;

  constructor(folder: string) {
    this.path = join(folder, RESULTS, 'decided.json');
    this.work = new Map(Object.entries(load(this.path)));
  }

  /** The fingerprint of the work, if hw4 has applied this decision before. Empty where it is not known. */
  madeOn(decision: Decision): string | undefined {
    return this.work.get(signatureOf(decision));
  }

  note(decision: Decision, fingerprint: string): void {
    this.changed ||= this.madeOn(decision) !== fingerprint;
    this.work.set(signatureOf(decision), fingerprint);
  }

  save(): void {
    const work = Object.fromEntries(this.work);
    if (this.changed) writeFileAtomic(this.path, JSON.stringify({ version: FORMAT_VERSION, work }));
    this.changed = false;
  }
}

/** It goes by what a row says, so that sorting the file or saving it from a spreadsheet changes nothing. */
function signatureOf(decision: Decision): string {
  const { student, check, set, add, comment, due, attempt, partner, submitted, reviewed } = decision;
  const said = [plainId(student), check, set, add, comment, due, attempt, partner, submitted, reviewed];
  return digest(JSON.stringify(said)).slice(0, 24);
}

function load(path: string): Record<string, string> {
  try {
    const stored = JSON.parse(readIfPresent(path)?.toString() ?? '');
    return stored.version === FORMAT_VERSION ? { ...stored.work } : {};
  } catch {
    return {};
  }
}
