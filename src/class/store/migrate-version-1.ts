// The migration of a class with results of version 1. It has no class.json, so this makes the record from its
// results, grades.csv and index.html.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readIfPresent } from '../../support/files.js';
import { Index } from '../people/names.js';
import { slugMaker } from '../people/slugs.js';
import { DEFAULT_ASSIGNMENT } from '../platforms/upload.js';
import { readRecords } from '../sheets/table.js';
import { similarPairs } from '../similarity/leads.js';
import { parseStamp } from '../time.js';
import type { ClassRecord, StudentRecord } from './class-record.js';
import { RESULTS } from './output-folder.js';
import { loadResult } from './results.js';

export function migrateVersion1(folder: string): ClassRecord | undefined {
  const rows = existsSync(join(folder, RESULTS)) ? readRecords(join(folder, 'grades.csv')) : [];
  if (rows.length === 0 || !('report' in rows[0]) || 'autograded' in rows[0]) return undefined;
  const columns = Object.keys(rows[0]);
  const canvas = readRecords(join(folder, 'canvas.csv'));
  const canvasIds = new Set(canvas.map((row) => row.ID));
  const people = rows.map((row) => ({ name: row.name, id: row.id || undefined, row }));
  const slugOf = slugMaker(people);
  const byName = new Index(people, ({ name }) => [name]);
  const loaded = people.map(({ row, ...person }) => {
    const slug = row.report ? basename(row.report, '.html') : slugOf(person);
    const graded = row.report ? loadResult(folder, slug) : undefined;
    const submitted = parseStamp(row.submitted);
    const attempt = {
      files: row.status === 'no submission' ? [] : ['the hand-in'],
      joined: false,
      submitted,
      markedLate: { yes: true, no: false }[row.late],
      ...(graded
        ? { report: graded.report, result: { name: slug } }
        : { reason: row.remarks || 'Its result is missing.' }),
    };
    const student: StudentRecord = {
      ...person,
      canvasId: canvasIds.has(row.id) ? row.id : undefined,
      slug,
      group: [],
      partners: byName.find(...row.partner.split(' & ')).map(slugOf),
      doubts: graded && row.remarks ? [row.remarks] : [],
      attempts: [attempt],
      fingerprint: '',
    };
    return { student, author: { ...graded, ...student, passages: graded?.passages ?? [] } };
  });
  const page = readIfPresent(join(folder, 'index.html'))?.toString() ?? '';
  const said = (pattern: RegExp): string[] => [...page.matchAll(pattern)].map(([, text]) => unescaped(text));
  return {
    title: said(/<h1>(.*?)<\/h1>/g)[0] ?? basename(folder),
    layout: said(/Layout: (\w+)\./g)[0] ?? 'plain',
    due: parseStamp(said(/Layout: \w+\. Due ([^.<]+)\./g)[0] ?? ''),
    assignment:
      Object.keys(canvas[0] ?? {}).find((heading) => !/^(Student|ID|Section)$/.test(heading)) ?? DEFAULT_ASSIGNMENT,
    checks: columns.slice(columns.indexOf('max_score') + 1, columns.indexOf('submitted')),
    policy: { points: {}, feedback: 'line' },
    courseWords: [],
    students: loaded.map(({ student }) => student),
    unassigned: said(/<li><code>([^<]*)<\/code><\/li>/g),
    similarity: similarPairs(loaded.map(({ author }) => author)),
    papers: {},
    fromRelease: true,
  };
}

function unescaped(markup: string): string {
  return markup.replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)));
}
