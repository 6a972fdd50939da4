// The esbuild plugins that make hw4 start fast.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import { build } from 'esbuild';

/** Each of these takes Node milliseconds to load, and many runs call nothing of it. */
const SLOW_BUILT_INS = ['node:child_process', 'node:crypto'];
/** These are plain objects, so an heir of one can stand in for it. */
const PLAIN_BUILT_INS = ['node:fs', 'node:os', 'node:path', 'node:url', 'node:util', 'node:v8', 'node:zlib'];

/** To import a built-in module, Node reads every one of its exports, which loads much that is never used. */
export const requireBuiltIns = {
  name: 'require-built-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^[\w:/]+$/ }, ({ path, namespace, kind }) => {
      if (!isBuiltin(path)) return undefined;
      if (namespace === 'built-in' || kind === 'dynamic-import') return { external: true };
      return { path: path.replace(/^(node:)?/, 'node:'), namespace: 'built-in' };
    });
    bundler.onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({
      contents: `module.exports = ${standInFor(path)};`,
    }));
  },
};

/** esbuild makes a getter for each of a module's own properties, but keeps its prototype as it is. */
function standInFor(name) {
  const module = `require('${name}')`;
  if (!SLOW_BUILT_INS.includes(name)) return PLAIN_BUILT_INS.includes(name) ? `Object.create(${module})` : module;
  return `Object.create(new Proxy({}, { get: (_, key) => (key === '__esModule' ? undefined : ${module}[key]) }))`;
}

/** A `*.prebuilt.ts` exports only byte arrays. It is run now, and its bytes are bundled in place of its code. */
export const prebuild = {
  name: 'prebuild',
  setup(bundler) {
    const built = new Map();
    bundler.onLoad({ filter: /\.prebuilt\.ts$/ }, async ({ path }) => {
      if (!built.has(path)) built.set(path, await exportsOf(path));
      const lines = Object.keys(built.get(path)).map((name) => `export { default as ${name} } from 'bytes:${name}';`);
      return { contents: lines.join('\n'), pluginData: built.get(path) };
    });
    bundler.onResolve({ filter: /^bytes:/ }, ({ path, pluginData }) => {
      const name = path.slice('bytes:'.length);
      return { path: name, namespace: 'prebuilt', pluginData: pluginData[name] };
    });
    bundler.onLoad({ filter: /./, namespace: 'prebuilt' }, ({ pluginData }) => ({
      contents: pluginData,
      loader: 'binary',
    }));
  },
};

async function exportsOf(path) {
  const { outputFiles } = await build({ entryPoints: [path], bundle: true, format: 'esm', write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/**
 * Each chunk takes time to find, and esbuild would cut the core into twenty, by who imports which part. It stays whole
 * if every other file imports all of it.
 */
export async function keepWhole(roots, target) {
  const core = await staticClosure(roots, target);
  const imports = roots.map((file) => `import ${JSON.stringify(resolve(file))};`).join('');
  const withCore = ({ path }) =>
    core.has(path) ? undefined : { loader: 'ts', contents: imports + readFileSync(path, 'utf8') };
  return { name: 'keep-whole', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, withCore) };
}

async function staticClosure(entryPoints, target) {
  const skipDynamic = ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined);
  const plugins = [{ name: 'static-only', setup: (bundler) => bundler.onResolve({ filter: /./ }, skipDynamic) }];
  const { metafile } = await build({ ...target, entryPoints, plugins, outdir: 'dist', write: false, metafile: true });
  return new Set(Object.keys(metafile.inputs).map((file) => resolve(file)));
}
