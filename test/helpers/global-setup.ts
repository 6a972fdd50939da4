import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Tests run the CLI as a process, so it is bundled first. They share one cache, never the user's.
export default function setup() {
  execFileSync(process.execPath, ['scripts/bundle.js'], { stdio: 'inherit' });
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'hw4-test-')));
  process.env.HW4_TEST_SCRATCH = scratch;
  process.env.HW4_CACHE = join(scratch, 'cache');
  process.env.HW4_COURSE = 'practice';
  delete process.env.HW4_REPO;
  return () => rmSync(scratch, { recursive: true, force: true });
}
