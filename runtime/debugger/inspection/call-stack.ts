import type { Frame } from '../../debuginfo/contract';
import type { ActivationView, MachineView } from '../../machine/contract';
import type { Finding, Place } from '../../spec/finding';
import { hex } from '../../support/format';
import { entryNameOf, type Located } from '../activations';
import type { Halt } from '../halt';
import { contentsOf } from '../threads';

/** One row of a call stack. */
export interface StackRow extends Partial<Located> {
  /**
   * A `boundary` parts an ISR from what it interrupted. A `past` row is a call of a finding that
   * has since returned.
   */
  kind: 'frame' | 'boundary' | 'idle' | 'past';
  name: string;
  place: Place;
  address?: number;
  frame?: Frame;
  /** For a `past` row whose entry point has returned: all that is known of it. */
  finding?: Finding;
}

/** `halt` is given for the thread that stopped. */
export function stackOf(view: MachineView, thread: number, halt?: Halt): StackRow[] {
  const { cpu, activations } = contentsOf(view, thread);
  const rows = activations.flatMap((activation, depth) =>
    rowsOf(activation, cpu, depth === 0 ? halt?.inlineDepth : undefined),
  );
  if (rows.at(-1)?.kind !== 'frame')
    rows.push({ kind: 'idle', name: 'NetWare (idle)', place: {}, cpu });
  if (!halt?.finding) return rows;
  return [...pastRows(view, halt.finding, rows[0]), ...rows];
}

/** Calls that are inlined deeper than `inlineDepth` at the top are not yet entered. */
function rowsOf(
  activation: ActivationView,
  cpu: number | undefined,
  inlineDepth = Infinity,
): StackRow[] {
  const frames = activation.frames();
  const hidden = Math.max(0, frames[0].inlineDepth - inlineDepth);
  const rows = frames.slice(hidden).map((frame): StackRow => {
    const { place, instruction: address } = frame;
    const name = nameOf(place, address) + (frame.inlineDepth > 0 ? ' [inlined]' : '');
    return { kind: 'frame', name, place, address, frame, activation, cpu };
  });
  if (activation.irq !== undefined)
    rows.push({ kind: 'boundary', name: `IRQ ${activation.irq}`, place: {}, activation, cpu });
  return rows;
}

/**
 * Some findings, such as a leak, blame a place that the CPU has left. The stack then starts with
 * the calls that led there.
 */
function pastRows(view: MachineView, finding: Finding, top: StackRow): StackRow[] {
  const { place, activation, cpu } = top;
  if (finding.module === undefined) return [];
  if (place.module === finding.module && place.offset === finding.offset) return [];
  const runningEntry = activation && entryNameOf(activation);
  const hasReturned = finding.entry !== undefined && finding.entry !== runningEntry;
  const owner = hasReturned ? { finding } : { activation };
  const calls: Place[] = finding.path.length > 0 ? finding.path : [finding];
  const rows = calls.toReversed().map((call): StackRow => {
    const address = addressOf(view, call);
    return { kind: 'past', name: nameOf(call), place: call, address, cpu, ...owner };
  });
  const name = `${finding.rule}, noticed later in`;
  return [...rows, { kind: 'boundary', name, place: {}, activation, cpu }];
}

function addressOf(view: MachineView, { module: name, offset }: Place): number | undefined {
  const module = view.modules.find((loaded) => loaded.name === name);
  return module && offset !== undefined ? module.codeBase + offset : undefined;
}

function nameOf(place: Place, address?: number): string {
  if (place.module === undefined) {
    if (place.function !== undefined) return place.function;
    return address === undefined ? 'NetWare' : `0x${hex(address, 8)}`;
  }
  const offset = `${place.module}+0x${hex(place.offset ?? 0)}`;
  if (place.function === undefined) return offset;
  return place.line === undefined ? `${place.function} (${offset})` : place.function;
}
