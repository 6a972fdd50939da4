// Waits for saves in a folder. It polls: change events miss editors that save by renaming, and shared folders in
// WSL and virtual machines send none. A course is about a hundred files, so a look costs a millisecond.
import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MILLISECONDS = 200;

/** Calls `action` now, and again whenever files have changed and then stood still. A save during `action` counts. */
export async function onEachSave(folder: string, action: () => Promise<void>): Promise<never> {
  let handled: string | undefined;
  let previous = snapshot(folder);
  for (;;) {
    const current = snapshot(folder);
    if (current === previous && current !== handled) {
      handled = current;
      await action();
    }
    previous = current;
    await sleep(POLL_MILLISECONDS);
  }
}

function snapshot(folder: string): string {
  try {
    const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
    const states = names.map((name) => {
      const stats = lstatSync(join(folder, name));
      return `${name} ${stats.isDirectory() ? snapshot(join(folder, name)) : `${stats.size} ${stats.ctimeMs}`}`;
    });
    return states.join('\n');
  } catch {
    // A file went away during the look; the next one sees the result.
    return '';
  }
}
