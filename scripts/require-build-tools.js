// npm runs this before it builds the package from source. `npm install --global GIT-URL` passes --global on to its
// clone, which so gets no build tools, and would be linked into place and then deleted even if it had them.
try {
  await import('esbuild');
} catch {
  console.error(`hw4 cannot be built, because its build tools are not installed. In a clone of hw4, run:
  npm ci && npm install --global "./$(npm pack --silent)"`);
  process.exitCode = 1;
}
