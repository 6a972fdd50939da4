// Waits for saves in a folder. It polls: change events miss editors that save by renaming, and shared folders in
// WSL and virtual machines send none. A course is about a hundred files, so a look costs under a millisecond.
import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** The pause between looks, which grows where they are slow, so that waiting takes about 2% of a core. */
const PAUSE = { least: 20, most: 200, looks: 50 };

/** Calls `action` now, and again whenever files have changed and then stood still. A save during `action` counts. */
export async function onEachSave(folder: string, action: () => Promise<void>): Promise<never> {
  let handled: string | undefined;
  let previous = snapshot(folder);
  for (;;) {
    const start = performance.now();
    const current = snapshot(folder);
    const pause = current === previous ? PAUSE.looks * (performance.now() - start) : 0;
    if (current === previous && current !== handled) {
      handled = current;
      await action();
    }
    previous = current;
    await sleep(Math.min(Math.max(pause, PAUSE.least), PAUSE.most));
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
