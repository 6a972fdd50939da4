// What has been found about one submission so far. A check without a finding is skipped.
import type { CheckId } from '../../course/rubric.js';
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { Note } from '../../support/note.js';
import type { Findings } from '../findings.js';
import type { BareCause, Cause, Evidence, Finding, LotterytestResult } from '../result.js';

const HELP_GIVEN: Record<keyof Help, string> = {
  call: "the emulator stored the tickets in place of the kernel's settickets",
  default: 'the emulator gave each new process the default',
  scheduler: "the course's own scheduler ran in place of this one",
};

export class Sheet {
  readonly findings: Findings = {};
  readonly causes: Cause[] = [];
  readonly evidence: Evidence = { timelines: [], console: '', diff: [] };
  lotterytest?: LotterytestResult;
  /** The causes that reach as far as two processes with 80 and 20 tickets. */
  readonly farReaching: Set<Cause> = new Set();
  private readonly given: Note[] = [];
  private readonly helped: Map<string, CheckId[]> = new Map();

  get notes(): Note[] {
    const helps = [...this.helped].map(([help, checks]) => `For ${checks.join(', ')}, ${help}.`);
    const summary = `A fault in one part costs no points in another. ${helps.join(' ')}`;
    return [...this.given, ...(helps.length > 0 ? [{ id: 'made-good', summary }] : [])];
  }

  note(...notes: (Note | undefined)[]): void {
    this.given.push(...notes.filter((note) => note !== undefined));
  }

  /** For a fault that fails no check. */
  noteCause({ id, summary, file, line, evidence }: BareCause): void {
    const place = file && line ? `${file}:${line}:` : undefined;
    this.note({ id, summary: [place, summary, evidence].filter(Boolean).join(' ') });
  }

  /** `runner` is where the finding was made. A probe that was helped cannot be replayed as the kernel stands. */
  record(check: CheckId, finding: Finding, runner?: ProbeRunner): void {
    this.findings[check] = runner?.isHelped ? { ...finding, probe: undefined } : finding;
    for (const [kind, help] of Object.entries(runner?.help ?? {})) {
      const words = HELP_GIVEN[kind as keyof Help] + (help === 'until-set' ? ' until each scene was set' : '');
      if (help) this.helped.set(words, [...(this.helped.get(words) ?? []), check]);
    }
  }

  hasFailed(...checks: CheckId[]): boolean {
    return checks.some((check) => this.findings[check]?.status === 'fail');
  }

  /** One fault is one cause, however many checks it fails. */
  blame(cause: BareCause, check: CheckId, isFarReaching: boolean = false): void {
    // Two errors of one kind are two faults, whereas two traces may show one fault at two of its lines.
    const isSame = ({ id, file, line }: Cause): boolean =>
      id === cause.id && (check !== 'builds' || (file === cause.file && line === cause.line));
    let known = this.causes.find(isSame);
    if (!known) {
      const { id, summary, file, line, evidence } = cause;
      known = { id, summary, checks: [], file, line, evidence };
      this.causes.push(known);
    }
    if (!known.checks.includes(check)) known.checks.push(check);
    if (isFarReaching) this.farReaching.add(known);
  }

  causesOf(...checks: CheckId[]): Cause[] {
    return this.causes.filter((cause) => checks.some((check) => cause.checks.includes(check)));
  }
}
