import type { Context, Frame } from '../debuginfo/contract';
import type { ActivationView, MachineView, Stop } from '../machine/contract';
import { ENTRY_POINTS, type EntryName } from '../spec/entry-points';
import { LEVEL_LABELS } from '../spec/levels';

/** An activation and where it is. One that sleeps is on no CPU. */
export interface Located {
  activation: ActivationView;
  cpu?: number;
  /** What it interrupted. */
  beneath?: ActivationView;
}

export function runningOn(view: MachineView, cpu: number): ActivationView | undefined {
  return view.cpus()[cpu]?.activations[0];
}

const BEFORE_INSTRUCTION: readonly Stop['reason'][] = ['entry', 'port', 'breakpoint', 'step'];

/**
 * The activation that the machine has stopped ahead of an instruction, if it has. The machine names
 * one cause there, but others may hold too.
 */
export function aboutToRun(view: MachineView, { reason, cpu }: Stop): ActivationView | undefined {
  return BEFORE_INSTRUCTION.includes(reason) ? runningOn(view, cpu) : undefined;
}

export function locate(view: MachineView, id: number): Located | undefined {
  for (const { index: cpu, activations } of view.cpus()) {
    const depth = activations.findIndex((activation) => activation.id === id);
    if (depth >= 0) return { activation: activations[depth], cpu, beneath: activations[depth + 1] };
  }
  const activation = view.sleeping().find((sleeper) => sleeper.id === id);
  return activation && { activation };
}

export function entryNameOf(activation: ActivationView): EntryName {
  return ENTRY_POINTS[activation.entry].name;
}

export function levelLabelOf(activation: ActivationView | undefined): string {
  return LEVEL_LABELS[activation?.level ?? 'idle'];
}

/** The innermost frame that shows at `inlineDepth`. */
export function shownFrame(activation: ActivationView, inlineDepth = Infinity): Frame {
  const frames = activation.frames();
  return frames.find((frame) => frame.inlineDepth <= inlineDepth) ?? frames[0];
}

/** Where an expression is evaluated, with the `$names` that tell the state of execution. */
export function contextOf(
  view: MachineView,
  { activation, cpu }: Partial<Located>,
  frame?: Frame,
  more: Context['names'] = {},
): Context {
  const names = {
    level: levelLabelOf(activation),
    if: activation?.interruptsEnabled === false ? 0 : 1,
    cpu: cpu ?? -1,
    entry: activation ? entryNameOf(activation) : '',
    irq: activation?.irq ?? -1,
    ...more,
  };
  return { target: view, frame, names };
}
