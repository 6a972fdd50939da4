// esbuild splits only ES modules into chunks, and V8's code cache works only for scripts on Node 20. So the chunks are
// rewritten. esbuild's own CommonJS would call a getter at each use of an import; here an import is a plain variable.
import { basename } from 'node:path';

const IMPORT = /^import (?:\{([^}]*)\} from )?("\.\/[\w.-]+\.cjs");$/gm;
const DYNAMIC_IMPORT = /\bimport\(("\.\/[\w.-]+\.cjs")\)/g;
const BUILT_IN_IMPORT = /\bawait import\(("[\w:/]+")\)/g;
const EXPORTS = /^export \{([^}]*)\};$/m;
const DEFAULT_EXPORT = /^export default (.*);$/m;

/** What `import.meta.url` becomes. */
export const OWN_URL = '__ownUrl';

/** A chunk uses `require`, `__filename`, and `this` for its exports. Only one that exports nothing may use `await`. */
export function toCommonJs(path, code) {
  const exported = namesIn(EXPORTS.exec(code)?.[1]).map((names) => exportOf(names, path, code));
  const body = code
    .replace(IMPORT, (_, names, from) => {
      const fields = namesIn(names).map(([theirs, ours]) => `${theirs}: ${ours}`);
      return `${names ? `var { ${fields.join(', ')} } = ` : ''}require(${from});`;
    })
    .replace(DYNAMIC_IMPORT, 'Promise.resolve().then(() => __load($1))')
    .replace(BUILT_IN_IMPORT, '({ ...__load($1), default: __load($1) })')
    .replace(DEFAULT_EXPORT, 'this.default = $1;')
    .replace(EXPORTS, () => exported.join('\n'));
  const url = code.includes(OWN_URL) ? `var ${OWN_URL} = require("node:url").pathToFileURL(__filename).href;` : '';
  // A function may have a `require` of its own.
  return `"use strict";var __load = require;${url}\n${path.endsWith('-worker.cjs') ? `(async () => {\n${body}})();\n` : body}`;
}

/** Reads "a, b as c" as [[a, a], [b, c]]. */
function namesIn(list = '') {
  return Array.from(list.matchAll(/([\w$]+)(?: as ([\w$]+))?/g), ([, first, second]) => [first, second ?? first]);
}

function exportOf([local, name], path, code) {
  const word = local.replaceAll('$', '\\$');
  const isSetLater = new RegExp(`^(var|let) ([\\w$]+, )*${word}[,;]`, 'm').test(code);
  if (!isSetLater) return `this.${name} = ${local};`;
  // A shared chunk's exports are copied once. The others are read through the result of `import()`.
  if (basename(path).startsWith('chunk-')) throw new Error(`${path} exports ${local}, which gets its value later.`);
  return `Object.defineProperty(this, "${name}", { enumerable: true, get: () => ${local} });`;
}
