// Gradescope's export: `submission_123/file`, with the names and times in submission_metadata.yml.
import { parse } from 'yaml';
import { messageOf, UsageError } from '../../support/errors.js';
import type { Person } from '../people/person.js';
import { parseStamp } from '../time.js';
import { type Entry, textOf } from './entries.js';
import type { Placement, Reading } from './layout.js';

const METADATA = 'submission_metadata.yml';
const PATH = /^(submission_\d+)\/(.*)$/s;

export function gradescope(entries: ReadonlyMap<string, Entry>): Reading {
  const submissions = readMetadata(entries.get(METADATA));
  return {
    listed: [...submissions.values()],
    place(path: string): Placement | 'platform' | undefined {
      if (path === METADATA) return 'platform';
      const [, folder, file] = PATH.exec(path) ?? [];
      if (folder === undefined) return undefined;
      return { owners: [{ name: folder }], ...submissions.get(folder), file: file || undefined };
    },
  };
}

function readMetadata(entry: Entry | undefined): Map<string, Placement> {
  const submissions = new Map<string, Placement>();
  for (const [attempt, submission] of Object.entries(entry ? parseMetadata(entry) : {})) {
    const submitters = field(submission, 'submitters');
    if (!Array.isArray(submitters) || submitters.length === 0) continue;
    const owners = submitters.map((submitter): Person => {
      const [name, sid, email] = ['name', 'sid', 'email'].map((key) => textField(submitter, key));
      return { name: name ?? email ?? attempt, id: sid ?? email, email };
    });
    submissions.set(attempt, {
      owners,
      upload: attempt,
      submitted: parseStamp(textField(submission, 'created_at') ?? ''),
    });
  }
  return submissions;
}

function parseMetadata(entry: Entry): object {
  try {
    // The failsafe schema keeps every value as text, and so an id keeps its leading zeros.
    const text = textOf(entry).replace(/\r\n?/g, '\n');
    const metadata: unknown = parse(text, { schema: 'failsafe', logLevel: 'error', maxAliasCount: -1 });
    if (typeof metadata === 'object' && metadata !== null) return metadata;
    throw new Error('it lists no submissions');
  } catch (error) {
    throw new UsageError(
      `${entry.path} cannot be read: ${messageOf(error).split('\n')[0].replace(/:$/, '')}.`,
      'Export the submissions from Gradescope again.',
    );
  }
}

/** Ruby writes its keys with a colon in front. */
function field(record: unknown, key: string): unknown {
  const fields = Object(record);
  return fields[`:${key}`] ?? fields[key];
}

function textField(record: unknown, key: string): string | undefined {
  const value = field(record, key);
  return (typeof value === 'string' && !/^(~|null)$/.test(value) && value.trim()) || undefined;
}
