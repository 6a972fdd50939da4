// A second scheduler for a kernel whose own keeps it from running: the course's round robin, put after the last line of
// the student's file so that no line moves. The emulator decides which of the two runs.
import { fileOf, type SourceTree, textOf } from '../../course/tree.js';
import type { Inspector } from '../../inspect/inspector.js';
import { HAND_BACK } from '../guest/probe-runner.js';

const SPARE_SCHEDULER = 'hw4_spare_scheduler';

/** The course's source is trusted, so its text is enough to find a function in. */
export function withSpareScheduler(course: SourceTree, tree: SourceTree, name: string): SourceTree | undefined {
  const definition = new RegExp(String.raw`\b${name}\(void\)\s*(\{[\s\S]*?\n\})`);
  for (const [path, file] of course) {
    const body = path.endsWith('.c') && tree.has(path) ? definition.exec(textOf(file))?.[1] : undefined;
    if (!body) continue;
    const handingBack = body.replace(/for\s*\(;;\)\s*\{/, (head) => `${head} if (${HAND_BACK}) ${name}();`);
    const spare = `\n\nvolatile int ${HAND_BACK};\nvoid ${SPARE_SCHEDULER}(void) ${handingBack}\n`;
    return new Map(tree).set(path, fileOf(textOf(tree.get(path)) + spare));
  }
  return undefined;
}

export function replaceScheduler(inspector: Inspector): void {
  const { hooks, machine, memory, info, names } = inspector;
  const [spare, handBack] = [inspector.addressOf(SPARE_SCHEDULER), info.named(HAND_BACK)?.address];
  hooks.at(inspector.addressOf(names.scheduler) ?? 0, () => {
    if (spare !== undefined && !memory.read(handBack ?? 0))
      machine.intervene(({ processor }) => processor.jumpTo(spare));
  });
}
