// Looks names up in the student's C, to say where something is or that it is nowhere. Comments and strings do not count.
import { type Layout, layoutOf, programNames, programPath, sourcesOf } from '../build/layout/layout.js';
import { type SourceTree, textOf } from '../course/tree.js';
import type { Place } from '../emulator/debug-info/line-table.js';

export interface Introduction extends Place {
  /** A variable's `extern` and a function's prototype are declarations. */
  kind: 'definition' | 'declaration' | 'macro' | 'type';
  isStatic: boolean;
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n]){1,4}'/g;
/** In a script that writes the stubs, all but lines such as `entry("fork");`. The name in those does count. */
const NOT_A_STUB = /#.*|^(?![ \t]*\w+ ?\( ?["']?\w+["']? ?\)).*/gm;
const LONGEST_STATEMENT = 400;
const MOST_INTRODUCTIONS = 20;

export class Sources {
  readonly layout: Layout;
  /** The sources of the programs that the Makefile lists. */
  readonly programs: string[];
  private readonly linked: Record<'kernel' | 'library', string[]>;
  private readonly stripped: Map<string, string> = new Map();
  private readonly outlined: Map<string, string> = new Map();

  constructor(readonly tree: SourceTree) {
    const layout = layoutOf(tree);
    this.layout = layout;
    this.programs = programNames(layout).map((name) => programPath(layout, 'source', name));
    const scripts = layout.lists.library
      .map((object) => object.replace(/\.o$/, '.pl'))
      .filter((path) => tree.has(path));
    const library = [...sourcesOf(layout.lists.library, tree), ...scripts];
    this.linked = { kernel: sourcesOf(layout.lists.kernel, tree), library };
  }

  get files(): string[] {
    return [...this.tree.keys()].filter((path) => /\.[chS]$/.test(path) || this.isInLibrary(path)).sort();
  }

  /** A program's own source, or one that every program is linked with and the kernel is not. */
  isUserCode(file: string): boolean {
    if (this.isInKernel(file)) return false;
    return this.isInLibrary(file) || this.programs.includes(file) || this.hasMain(file);
  }

  isInKernel(file: string): boolean {
    return this.linked.kernel.includes(file);
  }

  isInLibrary(file: string): boolean {
    return this.linked.library.includes(file);
  }

  hasMain(file: string): boolean {
    return /\bmain\s*\(/.test(this.outline(file));
  }

  /** The file with blanks for its comments and strings. */
  code(file: string): string {
    const hidden = file.endsWith('.pl') ? NOT_A_STUB : COMMENT_OR_STRING;
    const code = this.stripped.get(file) ?? textOf(this.tree.get(file)).replace(hidden, blanked);
    this.stripped.set(file, code);
    return code;
  }

  /** The number of each line that matches. */
  linesWith(file: string, pattern: RegExp): number[] {
    const lines = this.code(file).split('\n');
    return lines.flatMap((text, index) => (pattern.test(text) ? [index + 1] : []));
  }

  mentions(file: string, name: string): boolean {
    return word(name).test(this.code(file));
  }

  /** The line of each `#include`, by the name that it gives. */
  includes(file: string): Map<string, number> {
    const written = textOf(this.tree.get(file)).split('\n');
    const lines = this.linesWith(file, /^\s*#\s*include/).reverse();
    return new Map(lines.map((line) => [/["<]([^">]*)/.exec(written[line - 1])?.[1] ?? '', line]));
  }

  /** Each place outside a function's body that brings the name into being. */
  introductions(name: string): Introduction[] {
    return this.files
      .filter((file) => /\.[ch]$/.test(file) && this.mentions(file, name))
      .flatMap((file) => {
        const text = this.outline(file);
        return [...text.matchAll(new RegExp(word(name), 'g'))].slice(0, MOST_INTRODUCTIONS).flatMap(({ index }) => {
          const before = text.slice(Math.max(0, index - LONGEST_STATEMENT), index);
          const kind = kindOf(before, text.slice(index + name.length, index + LONGEST_STATEMENT));
          const isStatic = /\bstatic\b[^;]*$/.test(before.replace(/\)\s*\{\s*\}/g, ';'));
          return kind ? [{ file, line: text.slice(0, index).split('\n').length, kind, isStatic }] : [];
        });
      });
  }

  /** A name in these files that is one or two keystrokes from this one. */
  nearMiss(name: string, files: string[], rightNames: string[] = []): (Place & { name: string }) | undefined {
    for (const file of files) {
      const names = new Set(this.code(file).match(/[A-Za-z_]\w*/g));
      for (const right of rightNames) names.delete(right);
      const near = nearest(name, names);
      if (near) return { name: near, file, line: this.linesWith(file, word(near))[0] };
    }
    return undefined;
  }

  /** The code with blanks for all that stands between braces. */
  private outline(file: string): string {
    let depth = 0;
    const hide = (piece: string): string => {
      if (piece === '{') return depth++ === 0 ? piece : ' ';
      if (piece !== '}') return depth > 0 ? blanked(piece) : piece;
      depth = Math.max(0, depth - 1);
      return depth === 0 ? piece : ' ';
    };
    const outline = this.outlined.get(file) ?? this.code(file).replace(/[{}]|[^{}]+/g, hide);
    this.outlined.set(file, outline);
    return outline;
  }
}

/** `name` is a C identifier. */
export function word(name: string): RegExp {
  return new RegExp(String.raw`\b${name}\b`);
}

export function at({ file, line }: Place): string {
  return `${file}:${line}`;
}

/** Another name that differs only in case, or by a slip of the keyboard. Short names are all like each other. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const others = [...candidates].filter((other) => other !== name);
  const plain = (text: string): string => text.toLowerCase().replaceAll('_', '');
  const isSlip = (other: string): boolean => {
    const [a, b] = [plain(name), plain(other)];
    let start = 0;
    while (start < a.length && a[start] === b[start]) start++;
    const [restA, restB] = [a.slice(start), b.slice(start)];
    const isSwap = restA.length > 1 && restA[1] + restA[0] + restA.slice(2) === restB;
    return restA.slice(1) === restB || restB.slice(1) === restA || restA.slice(1) === restB.slice(1) || isSwap;
  };
  return others.find((other) => plain(other) === plain(name)) ?? (name.length > 5 ? others.find(isSlip) : undefined);
}

function kindOf(before: string, after: string): Introduction['kind'] | undefined {
  const lineStart = before.slice(before.lastIndexOf('\n') + 1);
  if (/^\s*#/.test(lineStart)) return /#\s*define\s+$/.test(lineStart) ? 'macro' : undefined;
  if (/\b(?:struct|union|enum)\s+$/.test(before)) return /^\s*\{/.test(after) ? 'type' : undefined;
  const statement = before.slice(before.lastIndexOf(';') + 1).replace(/^[\s\S]*\)\s*\{\s*\}|^[ \t]*#.*$/gm, '');
  // A parameter, or part of an initial value.
  if (/\([^)]*$|\[[^\]]*$|=/.test(statement)) return undefined;
  if (/\btypedef\b/.test(statement)) return /^\s*[;[]/.test(after) ? 'type' : undefined;
  if (/^\s*\(/.test(after)) return /^[^;{]*\{/.test(after) ? 'definition' : 'declaration';
  if (!/^\s*(?:[;=,[]|asm\b)/.test(after)) return undefined;
  return /\bextern\b/.test(statement) ? 'declaration' : 'definition';
}

function blanked(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}
