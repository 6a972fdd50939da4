// Talks to a running process: type, wait for an answer, type again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../src/support/package.js';
import { HW4, scratchFolder } from './cli.js';

export function converse(program, args, options = {}) {
  const child = spawn(program, args, { cwd: options.cwd ?? scratchFolder(), stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stdin.on('error', () => {});
  let [output, side, seen, closed] = ['', '', 0, false];
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
      child.emit('news');
    });
  }
  child.stdio[3].on('data', (text) => {
    side += text;
  });
  const exited = once(child, 'close').then(([status]) => {
    closed = true;
    child.emit('news');
    return status;
  });
  return {
    child,
    exited,
    output: () => output.replaceAll('\r', ''),
    side: () => side.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])),
    type: (text) => child.stdin.write(text),
    /** Waits for output that comes after whatever was last waited for. */
    async sees(pattern) {
      for (;;) {
        const match = pattern.exec(output.slice(seen));
        if (match) {
          seen += match.index + match[0].length;
          return match;
        }
        if (closed) throw new Error(`the process ended without printing ${pattern}:\n${output}`);
        await once(child, 'news');
      }
    },
  };
}

/** hw4 on a real pseudo-terminal. It is killed if the test's end of the terminal closes. */
export function hw4OnTerminal(args, options = {}) {
  const script = packagePath('test', 'helpers', 'terminal.py');
  const talk = converse('python3', [script, process.execPath, HW4, ...args], options);
  return {
    ...talk,
    pid: () => talk.side()[0].pid,
    /** The exit status, negative for a signal, and whether the terminal's mode is as it was. */
    ending: () => talk.exited.then(() => talk.side()[1]),
  };
}
