import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import type { MachineConfig } from '../../runtime/devices/contract';
import {
  overrideMachine,
  readMachineFile,
  resolveMachineConfig,
  type MachineOverrides,
} from '../../runtime/devices/config/machine-config';
import { InputError } from '../../runtime/support/input-error';

/** The options of every command that starts a machine. */
export const MACHINE_OPTIONS = {
  args: { type: 'string' },
  machine: { type: 'string' },
  cpus: { type: 'string' },
  seed: { type: 'string' },
  schedule: { type: 'string' },
  netware: { type: 'string' },
  affinity: { type: 'string' },
  format: { type: 'string' },
} as const;

export const MACHINE_USAGE = `  --args TEXT           The parameters of the LOAD command, such as "port=1f0 int=e"
  --machine FILE.json   The machine, or its JSON text. The next five override its keys
  --cpus N              1 to 8
  --seed N              Chooses the requests, the interleaving and the moments of interrupts
  --schedule NAME       lockstep or parallel
  --netware VERSION     3.12 or 4.10
  --affinity NAME       module or any
  --format NAME         text, json or sarif
  -O, --optimize LEVEL  0, 1, 2, 3 or s
  --compiler COMMAND    A clang, gcc or zig to use in place of the bundled one`;

function readMachine(given: string): MachineConfig {
  if (!given.trimStart().startsWith('{')) return readMachineFile(given);
  const errors: ParseError[] = [];
  const value: unknown = parse(given, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error)
    throw new InputError(
      `--machine is not JSON: ${printParseErrorCode(error.error)} at character ` +
        `${error.offset + 1}. Check the shell's quoting.`,
    );
  return resolveMachineConfig(value, process.cwd(), '--machine');
}

export function machineFrom(values: MachineOverrides & { machine?: string }): MachineConfig {
  return overrideMachine(readMachine(values.machine ?? '{}'), values);
}
