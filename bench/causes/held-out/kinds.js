// The kinds of slip that are held out. Like the solutions beside them, they measure the grader only for as long as
// nobody shapes it after them.
import { isStatement, replacements, rewritten } from '../slips.js';

const NUMBERS = /\b(?:int|uint|long|unsigned)\s+(?!long\b)(\w+(?:\s*,\s*\w+)*)\s*[=;,)]/g;
const PROCESSES = /\bstruct proc\s*\*\s*(\w+)\s*[=;,)]/g;
const TYPES = ['int', 'uint', 'long', 'unsigned', 'struct', 'void', 'const'];

export const HELD_OUT_KINDS = {
  variable: (line, { files }) => {
    if (!line.inFunction) return [];
    const start = line.file.findLastIndex(({ at, inFunction, code }) => at < line.at && !inFunction && /\w/.test(code));
    const above = line.file.slice(start, line.at).map(({ code }) => code);
    const headers = Object.entries(files).flatMap(([file, lines]) => (file.endsWith('proc.h') ? lines : []));
    const members = headers.filter(({ own, text }) => own && /^\s/.test(text)).map(({ text }) => text);
    const fields = ['pid', ...declared(NUMBERS, members)];
    const variables = [declared(NUMBERS, above), ['current', ...declared(PROCESSES, above)]];
    return replacements(line, /\b[A-Za-z_]\w*/g, (name, index) => {
      const before = line.code.slice(0, index);
      if (/\b(int|uint|long|unsigned|proc\s*\*)\s*$/.test(before)) return [];
      const alike = /(->|\.)$/.test(before) ? fields : variables.find((names) => names.includes(name));
      return alike?.includes(name) ? alike.filter((other) => other !== name) : [];
    });
  },
  negated: (line) =>
    [...line.code.matchAll(/\b(if|while)\s*\(/g)].flatMap(({ 0: opening, index }) => {
      const start = index + opening.length;
      let end = start;
      for (let depth = 1; depth > 0; end++) {
        if (end === line.code.length) return [];
        depth += { '(': 1, ')': -1 }[line.code[end]] ?? 0;
      }
      const condition = line.text.slice(start, end - 1).trim();
      const opposite = /^!\s*\w+$/.test(condition) ? condition.slice(1) : `!(${condition})`;
      return [rewritten(line, line.text.slice(0, start) + opposite + line.text.slice(end - 1))];
    }),
  // Only a statement that steps a value or calls a function does more when it runs twice.
  doubled: (line) => {
    if (!isStatement(line) || !/[-+]=|\+\+|--|^\s*\w+\s*\([^=]*$/.test(line.code)) return [];
    if (/\b(return|continue|break|goto)\b/.test(line.code)) return [];
    const { text, at } = line;
    return [{ change: `doubles "${text.trim()}"`, truth: [at + 1, at + 2], edit: (all) => all.toSpliced(at, 0, text) }];
  },
};

function declared(pattern, lines) {
  const names = [...lines.join('\n').matchAll(pattern)].flatMap(([, list]) => list.split(/\s*,\s*/));
  return [...new Set(names)].filter((name) => !TYPES.includes(name));
}
