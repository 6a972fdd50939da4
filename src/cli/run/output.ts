// What `hw4 run` prints: the guest's console as it comes, then the verdict; or all of it as one JSON object.
import { relative } from 'node:path';
import type { Feedback } from '../../course/settings.js';
import { causesForStudent, findingForStudent } from '../../grade/feedback.js';
import type { Cause, Finding, LotterytestResult } from '../../grade/result.js';
import { jsonText } from '../../report/json.js';
import { standardOutput, wrap } from '../../report/screen.js';
import { finishBars, shareBars } from '../../report/share-bars.js';
import { printable } from '../../support/text.js';
import type { ExplainedError } from '../causes/explained-error.js';
import { causeLines, type SourceFolder } from '../causes/show.js';
import { type Guest, showOrigin } from '../machine-options.js';

export interface RunResult {
  seed: number;
  /** Virtual time at the end. */
  instructions: number;
  /** Absent when commands were typed and the prompt came back: the guest's shell reports no status. */
  finding?: Finding;
  lotterytest?: LotterytestResult;
  /** The path of the SVG that was written. */
  graph?: string;
}

export class GuestOutput {
  sources?: SourceFolder;
  origin: Pick<Guest, 'workspace' | 'notes'> = {};
  feedback: Feedback = 'line';
  readonly causes: Cause[] = [];
  private kept: string = '';
  private atLineStart: boolean = true;

  constructor(private readonly json: boolean) {}

  write(text: string): void {
    if (this.json) this.kept += text;
    else if (text !== '') {
      process.stdout.write(printable(text.replaceAll('\r', '')));
      this.atLineStart = text.endsWith('\n');
    }
  }

  endLine(): void {
    if (!this.atLineStart) process.stdout.write('\n');
    this.atLineStart = true;
  }

  /** Shows a cause at once, under what the guest has printed, unless it has been shown. */
  explain(found: Cause): void {
    const [cause] = causesForStudent([found], this.feedback);
    if (!cause) return;
    const shown = this.causes.findIndex(
      ({ id, line, summary }) => id === cause.id && line === cause.line && summary === cause.summary,
    );
    // A grade knows which checks the cause fails.
    if (shown >= 0 && cause.checks.length > 0) this.causes[shown] = cause;
    if (shown >= 0) return;
    this.causes.push(cause);
    if (this.json) return;
    this.endLine();
    process.stdout.write(`${causeLines(cause, this.sources).join('\n')}\n`);
  }

  /** The JSON for work that does not build. */
  refuse({ message, causes }: ExplainedError): void {
    process.stdout.write(jsonText({ schema: 1, verdict: 'fail', summary: message, causes }));
  }

  finish({ seed, instructions, finding: found, lotterytest, graph }: RunResult): void {
    const finding = found && findingForStudent(found, this.feedback);
    if (this.json) {
      const { status = 'pass', summary, hint, details, shares } = finding ?? {};
      const verdict = status === 'pass' ? 'pass' : 'fail';
      const result = {
        schema: 1,
        verdict,
        workspace: this.origin.workspace,
        seed,
        instructions,
        console: this.kept,
        summary,
        hint,
        details,
        causes: this.causes,
        notes: this.origin.notes ?? [],
        shares,
        lotterytest,
        graph,
      };
      process.stdout.write(jsonText(result));
      return;
    }
    this.endLine();
    const isSaidAbove = this.causes.some(({ summary }) => finding?.hint?.includes(summary));
    const hint = isSaidAbove ? undefined : finding?.hint;
    if (finding) process.stdout.write(`\n${verdictLines({ ...finding, hint }, lotterytest).join('\n')}\n`);
    if (graph) process.stdout.write(printable(`Wrote the graph to ${relative('.', graph)}\n`));
    showOrigin(this.origin);
  }
}

function verdictLines({ status, summary, hint, details, shares }: Finding, race?: LotterytestResult): string[] {
  const screen = standardOutput();
  const colour = { pass: screen.paint.green, fail: screen.paint.red, skip: screen.paint.yellow }[status];
  const word = status.toUpperCase();
  const [first, ...rest] = wrap(`${word} ${summary}`, screen.width);
  return [
    ...(race ? finishBars(race, screen) : []),
    ...(shares ? shareBars(shares, screen) : []),
    colour(word) + first.slice(word.length),
    ...rest,
    // A crash report opens with the summary.
    ...(details
      ? printable(details)
          .split('\n')
          .filter((line) => !summary.endsWith(line))
      : []),
    ...(hint ? wrap(hint, screen.width) : []),
  ];
}
