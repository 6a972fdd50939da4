// Bundles src/ and every library that it uses into dist/, so the package needs no node_modules. A few files load much
// faster than hundreds, and each command gets its own chunk.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { OWN_URL, toCommonJs } from './bundling/commonjs.js';
import { keepWhole, prebuild, requireBuiltIns } from './bundling/plugins.js';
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

const sources = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
const sourcesEnding = (end) => sources.filter((file) => file.endsWith(end));
const entryPoint = (file) => ({ in: join('src', file), out: basename(file, '.ts') });
const workers = sourcesEnding('-worker.ts').map(entryPoint);

const changing = sources.find((file) => /^export let /m.test(readFileSync(join('src', file), 'utf8')));
if (changing)
  throw new Error(`src/${changing} exports a variable, but a chunk copies what it imports. Export a function.`);

mkdirSync('dist', { recursive: true });
for (const file of readdirSync('dist')) if (file !== 'types') rmSync(join('dist', file), { recursive: true });

const program = await build({
  ...TARGET,
  entryPoints: [...['index.ts', 'cli/main.ts'].map(entryPoint), ...workers],
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  splitting: true,
  // The output names its sources, and must be the same wherever a linked node_modules really lies.
  preserveSymlinks: true,
  plugins: [requireBuiltIns, prebuild, await keepWhole(CORE, TARGET)],
  define: { 'import.meta.url': OWN_URL },
  metafile: true,
  write: false,
});
for (const { path, text } of program.outputFiles) writeFileSync(path, toCommonJs(path, text));

// Commands and workers load the chunks through the code cache. The library leaves its host alone, and uses `require`.
await build({ ...TARGET, format: 'cjs', entryPoints: ['src/cli/start/start.ts'], outfile: 'dist/start.cjs' });
for (const { out } of workers) {
  writeFileSync(join('dist', `${out}.js`), `import start from './start.cjs';\nstart.startWorker('${out}');\n`);
}
const exported = program.metafile.outputs['dist/index.cjs'].exports.join(', ');
writeFileSync('dist/index.js', `import library from './index.cjs';\nexport const { ${exported} } = library;\n`);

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
