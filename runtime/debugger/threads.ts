import type { Frame } from '../debuginfo/contract';
import type { ActivationView, MachineView } from '../machine/contract';
import type { Finding, Place } from '../spec/finding';
import { hex } from '../support/format';
import { entryNameOf, locate, type Located } from './activations';
import { errors } from './errors';
import type { Halt } from './halt';

/** CPU n is thread n + 1, and a sleeping process is this plus the id of its activation. */
const FIRST_SLEEPER = 100;

export interface Thread {
  id: number;
  name: string;
}

/** One row of a call stack. */
export interface StackRow extends Partial<Located> {
  /** A `boundary` parts an ISR from what it interrupted. A `past` row is a call of a finding that has since returned. */
  kind: 'frame' | 'boundary' | 'idle' | 'past';
  name: string;
  place: Place;
  address?: number;
  frame?: Frame;
  /** For a `past` row whose entry point has returned: all that is known of it. */
  finding?: Finding;
}

export function cpuThreads(count: number): Thread[] {
  return Array.from({ length: count }, (_unused, cpu) => ({ id: cpu + 1, name: `CPU ${cpu}` }));
}

export function sleepingThreads(view: MachineView): Thread[] {
  return view.sleeping().map((activation) => ({
    id: FIRST_SLEEPER + activation.id,
    name: `${entryNameOf(activation)} of ${activation.module.name}, waiting for ${activation.waitingFor ?? 'a CPU'}`,
  }));
}

export function threadOf(view: MachineView, { activation, cpu }: Halt): number {
  const located = activation === undefined ? undefined : locate(view, activation);
  if (!located) return cpu + 1;
  return located.cpu === undefined ? FIRST_SLEEPER + located.activation.id : located.cpu + 1;
}

/** What a thread is in, innermost first. An idle CPU is in nothing. */
export function contentsOf(
  view: MachineView,
  thread: number,
): { cpu?: number; activations: ActivationView[] } {
  const cpu = view.cpus()[thread - 1];
  if (cpu) return { cpu: cpu.index, activations: cpu.activations };
  const sleeper = view.sleeping().find(({ id }) => FIRST_SLEEPER + id === thread);
  if (!sleeper) throw errors.noThread(thread);
  return { activations: [sleeper] };
}

function nameOf(place: Place, address?: number): string {
  if (place.module === undefined)
    return place.function ?? (address === undefined ? 'NetWare' : `0x${hex(address, 8)}`);
  const offset = `${place.module}+0x${hex(place.offset ?? 0)}`;
  if (place.function === undefined) return offset;
  return place.line === undefined ? `${place.function} (${offset})` : place.function;
}

/** `halt` is given for the thread that stopped. */
export function stackOf(view: MachineView, thread: number, halt?: Halt): StackRow[] {
  const { cpu, activations } = contentsOf(view, thread);
  const rows = activations.flatMap((activation, depth): StackRow[] => {
    const frames = activation.frames();
    const hidden =
      depth === 0 ? Math.max(0, frames[0].inlineDepth - (halt?.inlineDepth ?? Infinity)) : 0;
    const calls = frames.slice(hidden).map((frame): StackRow => {
      const name =
        nameOf(frame.place, frame.instruction) + (frame.inlineDepth > 0 ? ' [inlined]' : '');
      return {
        kind: 'frame',
        name,
        place: frame.place,
        address: frame.instruction,
        frame,
        activation,
        cpu,
      };
    });
    return activation.irq === undefined
      ? calls
      : [...calls, { kind: 'boundary', name: `IRQ ${activation.irq}`, place: {}, activation, cpu }];
  });
  if (rows.at(-1)?.kind !== 'frame')
    rows.push({ kind: 'idle', name: 'NetWare (idle)', place: {}, cpu });
  return halt?.finding ? withFinding(view, halt.finding, rows) : rows;
}

/** Some findings, such as a leak, blame a place that the CPU has left. The stack then starts with the calls that led there. */
function withFinding(view: MachineView, finding: Finding, rows: StackRow[]): StackRow[] {
  const [{ place, activation, cpu }] = rows;
  if (
    finding.module === undefined ||
    (place.module === finding.module && place.offset === finding.offset)
  )
    return rows;
  const hasReturned =
    finding.entry !== undefined && finding.entry !== (activation && entryNameOf(activation));
  const owner = hasReturned ? { finding } : { activation };
  const past = (finding.path.length > 0 ? finding.path : [finding])
    .toReversed()
    .map((call): StackRow => {
      const module = view.modules.find(({ name }) => name === call.module);
      const address =
        module && call.offset !== undefined ? module.codeBase + call.offset : undefined;
      return { kind: 'past', name: nameOf(call), place: call, address, cpu, ...owner };
    });
  return [
    ...past,
    { kind: 'boundary', name: `${finding.rule}, noticed later in`, place: {}, activation, cpu },
    ...rows,
  ];
}
