// Writes grades.csv, index.html, reports/ and return/, and removes the files of earlier runs that no longer apply.
import { setImmediate as breathe } from 'node:timers/promises';
import { classPage } from '../../report/class-summary/page.js';
import { gradesCsv } from '../../report/class-summary/tables.js';
import { CANVAS_GRADES } from '../platforms/canvas.js';
import type { ZipMember } from '../platforms/upload.js';
import { RETURN, type Settlement } from '../scores/gradebook.js';
import { reportPath, type Standing } from '../scores/standing.js';
import type { OutputFolder } from '../store/output-folder.js';
import type { ChangeLog } from './change-log.js';
import { studentPage, studentText } from './student-report.js';
import { type Packed, pack, zipOf } from './zip.js';

export const SUMMARIES = ['index.html', 'grades.csv'];

/** For one record. It remembers what it has written, so that after a decision it makes only the pages that changed. */
export class Publisher {
  private readonly written = new Map<string, string>();
  private readonly packed = new Map<string, { state: string; content: Packed }>();

  constructor(
    private readonly out: OutputFolder,
    private readonly changeLog: ChangeLog,
  ) {}

  /**
   * Gives the files in reports/ and return/ that belong to nobody, but are not hw4's to remove. It stops early once
   * `isOutdated`, for the caller to begin again.
   */
  async publish(settlement: Settlement, isOutdated: () => boolean = () => false): Promise<string[]> {
    const { summary, standings, upload } = settlement;
    this.out.write('grades.csv', gradesCsv(summary));
    const canvas = upload.files.find(({ name }) => name === CANVAS_GRADES)?.content();
    if (typeof canvas === 'string') this.out.write('canvas.csv', canvas);
    else this.out.withdraw('canvas.csv');
    await breathe();
    this.out.write('index.html', classPage(summary));
    for (const standing of standings.values()) {
      await this.writePage(settlement, standing);
      if (isOutdated()) return [];
    }
    for (const { name, content } of upload.files) {
      const made = content();
      const files: [string, Packed][] = [];
      for (const member of typeof made === 'string' ? [] : made) {
        files.push([member.path, await this.pack(settlement, member)]);
        if (isOutdated()) return [];
      }
      this.out.write(`${RETURN}/${name}`, typeof made === 'string' ? made : zipOf(files));
    }
    this.changeLog.save(settlement);
    // Another shard may be writing to the same folder.
    const pages = summary.rows.flatMap((row) => (row.page || row.inOtherShard ? reportPath(row) : []));
    return [
      ...this.out.keepOnly('reports', new Set(pages)),
      ...this.out.keepOnly(RETURN, new Set(summary.handBack.files.map(({ path }) => path))),
    ];
  }

  private async writePage({ record }: Settlement, standing: Standing): Promise<void> {
    const { page, name } = standing.row;
    const state = stateOf(standing);
    if (!page || this.written.get(page) === state) return;
    const sources = JSON.stringify([state, name, record.policy]);
    this.out.update(page, sources, () => studentPage(this.out.path, record, standing));
    this.written.set(page, state);
    await breathe();
  }

  private async pack(settlement: Settlement, member: ZipMember): Promise<Packed> {
    const standing = 'slug' in member ? settlement.standings.get(member.slug) : undefined;
    const state = JSON.stringify(member) + (standing ? stateOf(standing) : '');
    const known = this.packed.get(member.path);
    if (known?.state === state) return known.content;
    const content = pack(this.textOf(settlement, member));
    this.packed.set(member.path, { state, content });
    await breathe();
    return content;
  }

  private textOf({ record, standings }: Settlement, member: ZipMember): string {
    if ('text' in member) return member.text;
    const standing = standings.get(member.slug) as Standing;
    if (member.form === 'text') return studentText(this.out.path, record, standing);
    const { page } = standing.row;
    const written = page && !member.group ? this.out.read(page) : undefined;
    return written ?? studentPage(this.out.path, record, standing, member.group);
  }
}

/** All that a decision can change in a student's report. */
function stateOf({ row, attempt }: Standing): string {
  return JSON.stringify([row.report && attempt.result, row.final]);
}
