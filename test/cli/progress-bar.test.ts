import { afterEach, expect, test, vi } from 'vitest';
import { progressBar } from '../../src/cli/progress-bar.js';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** What is written while `total` items take 30 seconds each. */
function written(terminal, total) {
  const writes = [];
  vi.useFakeTimers();
  vi.stubGlobal('process', { ...process, env: {}, stderr: { ...terminal, write: (text) => writes.push(text) } });
  const show = progressBar();
  for (let done = 0; done <= total; done++) {
    show(done, total);
    vi.advanceTimersByTime(30_000);
  }
  return writes;
}

test('on a terminal, one line is redrawn with the time left, within the width', () => {
  const writes = written({ isTTY: true, columns: 45 }, 4);
  expect(writes[2]).toBe('\r██████······ Graded 2 of 4, about 60 s left\x1b[K');
  expect(writes.map((text) => text.endsWith('\n'))).toEqual([false, false, false, false, true]);
});

test('in a log, a plain line for each tenth', () => {
  const writes = written({}, 200);
  expect(writes).toHaveLength(11);
  expect(writes[1]).toBe('Graded 20 of 200, about 90 min left\n');
});
