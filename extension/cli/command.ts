import { parseArgs, type ParseArgsConfig } from 'node:util';
import { InputError, messageOf } from '../../runtime/support/input-error';

export const EXIT_CLEAN = 0;
export const EXIT_FAILED = 1;
export const EXIT_UNUSABLE = 2;

/** What each file in `commands/` exports. Unusable input is thrown as an InputError. */
export interface Command {
  /** The text of `nwdrv COMMAND --help`. */
  usage: string;
  /** Resolves to the exit status. */
  run(args: string[]): Promise<number>;
}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<Given extends Options> = ReturnType<
  typeof parseArgs<{ args: string[]; options: Given; allowPositionals: true }>
>;

export function parseOptions<const Given extends Options>(
  command: string,
  args: string[],
  options: Given,
): Parsed<Given> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    const [reason] = messageOf(error).split(/\.(?:\s|$)/);
    throw new InputError(`${reason}. See "nwdrv ${command} --help".`);
  }
}
