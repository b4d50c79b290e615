import type { ActivationView, MachineView } from '../machine/contract';
import { entryNameOf, locate } from './activations';
import { errors } from './errors';
import type { Halt } from './halt';

/** CPU n is thread n + 1, and a sleeping process is this plus the id of its activation. */
const FIRST_SLEEPER = 100;

export interface Thread {
  id: number;
  name: string;
}

export function cpuThreads(count: number): Thread[] {
  return Array.from({ length: count }, (_unused, cpu) => ({ id: cpu + 1, name: `CPU ${cpu}` }));
}

export function sleepingThreads(view: MachineView): Thread[] {
  return view.sleeping().map((activation) => {
    const { id, module, waitingFor = 'a CPU' } = activation;
    const name = `${entryNameOf(activation)} of ${module.name}, waiting for ${waitingFor}`;
    return { id: FIRST_SLEEPER + id, name };
  });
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
