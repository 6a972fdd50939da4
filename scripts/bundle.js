// Bundles src/ and every library that it uses into dist/, so the package needs no node_modules. A few files load much
// faster than hundreds, and each command gets its own chunk.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

/** Files of packages that are read at run time. Each is copied to dist/ under its own name. */
const COPIED = [
  'node_modules/7z-wasm/7zz.wasm',
  'node_modules/tree-sitter-c/tree-sitter-c.wasm',
  'node_modules/web-tree-sitter/web-tree-sitter.wasm',
];
/** What a run needs: the emulator, and the options and output around it. */
const CORE = ['src/cli/run/runs.ts', 'src/cli/run/output.ts', 'src/cli/options.ts'];
// A package's `module` comes first, since esbuild can leave out the unused parts only of ES modules.
const TARGET = { bundle: true, platform: 'node', format: 'esm', target: 'node20', mainFields: ['module', 'main'] };
const REQUIRE =
  "import { createRequire as requireAt } from 'node:module';\nconst require = requireAt(import.meta.url);";

/** To import a built-in module, Node reads every one of its exports, which loads much that is never used. */
const requireBuiltIns = {
  name: 'require-built-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'require-call' ? { external: true } : { path, namespace: 'built-in' },
    );
    bundler.onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

/**
 * Each chunk takes Node a millisecond to find, and esbuild would cut the core into twenty, by who imports which part.
 * It stays whole if every other file imports all of it.
 */
async function keepCoreWhole() {
  const core = await staticClosure(CORE);
  const imports = CORE.map((file) => `import ${JSON.stringify(resolve(file))};`).join('');
  const withCore = ({ path }) =>
    core.has(path) ? undefined : { loader: 'ts', contents: imports + readFileSync(path, 'utf8') };
  return { name: 'keep-core-whole', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, withCore) };
}

async function staticClosure(entryPoints) {
  const skipDynamic = ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined);
  const plugins = [{ name: 'static-only', setup: (bundler) => bundler.onResolve({ filter: /./ }, skipDynamic) }];
  const { metafile } = await build({ ...TARGET, entryPoints, plugins, outdir: 'dist', write: false, metafile: true });
  return new Set(Object.keys(metafile.inputs).map((file) => resolve(file)));
}

const sourcesEnding = (end) => readdirSync('src', { recursive: true }).filter((file) => file.endsWith(end));
const entryPoint = (file) => ({ in: join('src', file), out: basename(file, '.ts') });

mkdirSync('dist', { recursive: true });
for (const file of readdirSync('dist')) if (file !== 'types') rmSync(join('dist', file), { recursive: true });

const program = await build({
  ...TARGET,
  entryPoints: ['index.ts', 'cli/main.ts', ...sourcesEnding('-worker.ts')].map(entryPoint),
  outdir: 'dist',
  splitting: true,
  // The output names its sources, and must be the same wherever a linked node_modules really lies.
  preserveSymlinks: true,
  plugins: [requireBuiltIns, await keepCoreWhole()],
  banner: { js: REQUIRE },
  metafile: true,
});

// The scripts of hw4's pages, which report/html/page.ts puts inside them.
const pageScripts = await build({
  entryPoints: sourcesEnding('.browser.ts').map(entryPoint),
  outdir: 'dist',
  bundle: true,
  format: 'iife',
  target: 'es2022',
  metafile: true,
});

for (const file of COPIED) copyFileSync(file, join('dist', basename(file)));

const outputs = [program, pageScripts].flatMap(({ metafile }) => Object.values(metafile.outputs));
const bundled = outputs.flatMap(({ inputs }) => Object.keys(inputs));
writeFileSync(join('dist', 'LICENSES.txt'), licencesOf([...bundled, ...COPIED]));
