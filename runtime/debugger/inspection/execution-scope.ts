import { basename } from 'node:path';
import type { Context, Variable } from '../../debuginfo/contract';
import { evaluate } from '../../debuginfo/expressions';
import { nameOfAddress, placeAt, type Target } from '../../debuginfo/target';
import type { ActivationView, MachineView } from '../../machine/contract';
import { ENTRY_POINTS } from '../../spec/entry-points';
import type { Finding } from '../../spec/finding';
import { LEVEL_LABELS } from '../../spec/levels';
import type { Parameter } from '../../spec/routine';
import { ROUTINES } from '../../spec/routines';
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, MILLISECOND } from '../../spec/timing';
import { hex } from '../../support/format';
import { InputError } from '../../support/input-error';
import { entryNameOf, levelLabelOf, type Located } from '../activations';
import { altered, shown } from './shown';

function milliseconds(nanoseconds: number): string {
  return (nanoseconds / MILLISECOND).toFixed(3);
}

function against(nanoseconds: number, limit: number): string {
  return `${milliseconds(nanoseconds)} of ${limit / MILLISECOND} ms${nanoseconds > limit ? ', over the limit' : ''}`;
}

function describeAddress(target: Target, address: number): string {
  const { file, line } = placeAt(target, address);
  return file && line
    ? `${basename(file)}:${line}`
    : (nameOfAddress(target, address) ?? `0x${hex(address, 8)}`);
}

/** Arguments read straight from the stack, so that they show in a module with no symbols too. */
function argumentsAt(
  context: Context,
  address: number | undefined,
  parameters: readonly Parameter[],
): Variable[] {
  if (address === undefined) return [];
  return parameters.map(({ name, type }, index) => {
    const read = (typeName: string): Variable =>
      altered(evaluate(`*(${typeName} *)0x${hex(address + 4 * index)}`, context), { name });
    try {
      return read(type);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return read('void *');
    }
  });
}

function entryPointOf(activation: ActivationView, context: Context): Variable {
  const { entry } = activation;
  const types: Partial<Record<string, string>> = {
    request: entry === 'IOPoll' ? 'IORequest *' : 'IOCTLRequest *',
    event: 'AESEvent *',
    commandLine: 'char *',
    loadPath: 'char *',
  };
  const parameters = ENTRY_POINTS[entry].parameters.map((name) => ({
    name,
    type: types[name] ?? 'void *',
  }));
  return shown(
    'entry point',
    entryNameOf(activation),
    argumentsAt(context, activation.frames().at(-1)?.cfa, parameters),
  );
}

function stateOf(activation: ActivationView, context: Context): (Variable | undefined)[] {
  const { level, interruptsOff, routine, waitingFor } = activation;
  return [
    entryPointOf(activation, context),
    shown('blocking calls', level === 'blocking' ? 'allowed' : 'not allowed'),
    interruptsOff && shown('interrupts off', against(interruptsOff.duration, INTERRUPTS_OFF_LIMIT)),
    interruptsOff && shown('off since', describeAddress(context.target, interruptsOff.address)),
    shown('CPU held', against(activation.heldFor, CPU_HELD_LIMIT)),
    routine &&
      shown(
        'calling',
        routine,
        argumentsAt(context, activation.registers.esp, ROUTINES[routine].parameters),
      ),
    waitingFor === undefined ? undefined : shown('waiting for', waitingFor),
  ];
}

/** For a call that a finding blames after it has returned. */
export function pastExecutionOf({ level, entry }: Finding): Variable[] {
  const unknown = '<not known in this frame>';
  return [
    shown('level', level ? LEVEL_LABELS[level] : unknown),
    shown('interrupts', unknown),
    shown('entry point', entry ?? unknown),
  ];
}

/** The rules of the OS as they bear on one frame. */
export function executionOf(
  view: MachineView,
  { activation, cpu }: Partial<Located>,
  context: Context,
): Variable[] {
  return [
    shown('level', levelLabelOf(activation)),
    shown('interrupts', activation?.interruptsEnabled === false ? 'disabled' : 'enabled'),
    ...(activation ? stateOf(activation, context) : [shown('entry point', 'none')]),
    shown('virtual time', `${milliseconds(view.cpus()[cpu ?? 0].time)} ms`),
  ].filter((variable) => variable !== undefined);
}
