import { Command } from 'commander';
import { InteractiveConsole } from '../console/interactive-console.js';
import { type ConsoleFlags, chooseGuest, createMachine, showOrigin, withConsoleOptions } from '../machine-options.js';
import { examples } from '../options.js';

export const command: Command = withConsoleOptions(new Command('shell'))
  .description('boot and use the console; Ctrl-A X leaves')
  .addHelpText('after', examples('hw4 shell', 'hw4 shell --fast --seed 7', "echo 'cat README' | hw4 shell"))
  .action(async () => {
    const flags = command.optsWithGlobals<ConsoleFlags>();
    const guest = await chooseGuest(flags);
    const { images, feedback } = guest;
    showOrigin(guest);
    const machine = await createMachine(guest, flags);
    const options = { kernel: images.kernel, fast: flags.fast, images, feedback };
    process.exitCode = await new InteractiveConsole(machine, options).run();
  });
