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
import { levelLabelOf, type Located } from '../activations';
import { altered, shown } from './shown';

function milliseconds(nanoseconds: number): string {
  return (nanoseconds / MILLISECOND).toFixed(3);
}

function against(nanoseconds: number, limit: number): string {
  const text = `${milliseconds(nanoseconds)} of ${limit / MILLISECOND} ms`;
  return nanoseconds > limit ? `${text}, over the limit` : text;
}

function describeAddress(target: Target, address: number): string {
  const { file, line } = placeAt(target, address);
  if (file && line) return `${basename(file)}:${line}`;
  return nameOfAddress(target, address) ?? `0x${hex(address, 8)}`;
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
  const { name, parameters } = ENTRY_POINTS[activation.entry];
  const typed = parameters.map((parameter) => ({ type: 'void *', ...parameter }));
  return shown('entry point', name, argumentsAt(context, activation.frames().at(-1)?.cfa, typed));
}

function stateOf(activation: ActivationView, context: Context): Variable[] {
  const { level, interruptsOff, heldFor, routine, registers, waitingFor } = activation;
  const rows = [
    entryPointOf(activation, context),
    shown('blocking calls', level === 'blocking' ? 'allowed' : 'not allowed'),
  ];
  if (interruptsOff) {
    rows.push(shown('interrupts off', against(interruptsOff.duration, INTERRUPTS_OFF_LIMIT)));
    rows.push(shown('off since', describeAddress(context.target, interruptsOff.address)));
  }
  rows.push(shown('CPU held', against(heldFor, CPU_HELD_LIMIT)));
  if (routine) {
    const { parameters } = ROUTINES[routine];
    rows.push(shown('calling', routine, argumentsAt(context, registers.esp, parameters)));
  }
  if (waitingFor !== undefined) rows.push(shown('waiting for', waitingFor));
  return rows;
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
  ];
}
