// The system calls that a solution has and no xv6 comes with, as its headers declare them.
import { withoutComments } from '../build/graded/header-additions.js';
import type { Course } from '../course/open.js';
import { type SourceTree, textOf } from '../course/tree.js';

export interface NewCall {
  name: string;
  /** As written, such as `int pid`. Undefined where the declaration leaves them open. */
  parameters?: string[];
  /** Whether the starting code has it too. */
  isGiven: boolean;
}

const USUAL_CALLS =
  /^(fork|exit|wait|pipe|read|write|kill|exec|f?stat|chdir|dup|getpid|sbrk|sleep|pause|uptime|open|mknod|unlink|link|mkdir|close|gettime|sync)$/;
const MOST_CALLS = 24;

export function newCallsOf({ files, conventions }: Course, solution: SourceTree): NewCall[] {
  const { number } = conventions.calls;
  const numbered = (tree: SourceTree): string[] => {
    const definition = new RegExp(String.raw`#\s*define\s+${number.prefix}(\w+)`, 'g');
    return [...withoutComments(textOf(tree.get(number.file))).matchAll(definition)].map(([, name]) => name);
  };
  const header = withoutComments(textOf(solution.get(conventions.calls.declaration.file)));
  const given = numbered(files);
  return [...new Set(numbered(solution))]
    .filter((name) => !USUAL_CALLS.test(name))
    .slice(0, MOST_CALLS)
    .map((name) => {
      const written = new RegExp(String.raw`\b${name}\s*\(([^()]*)\)`).exec(header)?.[1].trim();
      const parameters = written
        ? written
            .split(',')
            .map((it) => it.trim())
            .filter((it) => it !== 'void')
        : undefined;
      return { name, parameters, isGiven: given.includes(name) };
    });
}
