// Progress through many items, on stderr: a bar that redraws on a terminal, and a line for each tenth in a log.

const CELLS = 24;

export function progressBar(): (done: number, total: number) => void {
  let start = 0;
  return (done: number, total: number): void => {
    if (done === 0) start = performance.now();
    const left = done > 0 && done < total ? (((performance.now() - start) / done) * (total - done)) / 1000 : undefined;
    const text = `Graded ${done} of ${total}${left === undefined ? '' : `, about ${duration(left)} left`}`;
    const { isTTY, columns } = process.stderr;
    if (isTTY && process.env.TERM !== 'dumb') {
      const cells = Math.max(0, Math.min(CELLS, (columns || 80) - text.length - 3));
      const bar = '█'.repeat(Math.round((cells * done) / total)).padEnd(cells, '·');
      process.stderr.write(`\r${bar} ${text}\x1b[K${done === total ? '\n' : ''}`);
    } else if (Math.floor((10 * done) / total) > Math.floor((10 * (done - 1)) / total)) {
      process.stderr.write(`${text}\n`);
    }
  };
}

function duration(seconds: number): string {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}
