// `hw4 debug` on a terminal, and real gdb beside it.
import { converse, hw4OnTerminal } from './conversation.js';

export function debuggingIn(cwd) {
  async function startDebugging(...flags) {
    const guest = hw4OnTerminal(['debug', '--port', '0', '--fast', ...flags], { cwd });
    const [, port, line] = await guest.sees(/port (\d+)\..*\s+(\S*gdb\S* .*)\r\n/);
    await guest.sees(/Ctrl-A X leaves/);
    return { guest, port: Number(port), line };
  }

  /** Started by a line as a user would paste it. */
  async function startGdb(line) {
    const gdb = converse('sh', ['-c', `exec ${line} -iex 'set confirm off' -iex 'set width 0' 2>&1`], { cwd });
    const answer = async () => (await gdb.sees(/([\s\S]*?)\(gdb\) /))[1];
    const greeting = await answer();
    function ask(command) {
      gdb.type(`${command}\n`);
      return answer();
    }
    return { ...gdb, greeting, answer, ask };
  }

  return { startDebugging, startGdb };
}
