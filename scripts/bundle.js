// Bundles src/ into dist/. A few files load much faster than hundreds, and each command gets its own chunk.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

/** Nearly every command waits for these, so they are bundled too. Other libraries load from node_modules. */
const BUNDLED = ['chalk', 'commander'];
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

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const workers = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('-worker.ts'));
const entries = ['index.ts', 'cli/main.ts', ...workers];

mkdirSync('dist', { recursive: true });
for (const file of readdirSync('dist')) if (file.endsWith('.js')) rmSync(join('dist', file));

await build({
  entryPoints: entries.map((file) => ({ in: join('src', file), out: basename(file, '.ts') })),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  // The output names its sources, and must be the same wherever a linked node_modules really lies.
  preserveSymlinks: true,
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  plugins: [requireBuiltIns],
  banner: { js: REQUIRE },
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
