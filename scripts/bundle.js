// Bundles src/ into dist/. A few files load much faster than hundreds, and each command gets its own chunk.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const workers = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('-worker.ts'));
const entries = ['index.ts', 'cli/main.ts', ...workers];

mkdirSync('dist', { recursive: true });
for (const file of readdirSync('dist')) if (file.endsWith('.js')) rmSync(join('dist', file));

await build({
  entryPoints: entries.map((file) => ({ in: join('src', file), out: basename(file, '.ts') })),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
