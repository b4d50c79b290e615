import { InputError } from '../../../runtime/support/input-error';
import { serveOnStdio } from '../../adapter/connection';
import { EXIT_CLEAN, parseOptions } from '../command';

export const usage = `Usage: nwdrv dap

Speaks the Debug Adapter Protocol on standard input and output, for any editor.
The editor starts it, and names the program in its "launch" request.`;

export async function run(args: string[]): Promise<number> {
  const [extra] = parseOptions('dap', args, {}).positionals;
  if (extra !== undefined)
    throw new InputError(
      `"nwdrv dap" takes no arguments. Give "${extra}" as "program" in the launch request.`,
    );
  serveOnStdio();
  return EXIT_CLEAN;
}
