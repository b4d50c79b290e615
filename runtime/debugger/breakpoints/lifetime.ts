import type { Frame } from '../../debuginfo/contract';
import { siteAt } from '../../debuginfo/target';
import { localsOf } from '../../debuginfo/variables';
import type { MachineView } from '../../machine/contract';
import { locate } from '../activations';

/**
 * One call of one function. Its stack slots belong to others before it starts and after it returns.
 */
export interface Lifetime {
  activation: number;
  cfa: number;
  /** The function's offset in its module. */
  entry: number;
}

function entryOf({ module, instruction }: Frame): number | undefined {
  return module?.symbols.functionAt(instruction - module.codeBase)?.entry;
}

function hasLocalAt(view: MachineView, frame: Frame, address: number): boolean {
  return localsOf({ target: view, frame }).some(({ address: start, size = 0 }) => {
    if (start === undefined) return false;
    return start <= address && address < start + size;
  });
}

/** The call that has a local or a parameter at the address, however the user reached it. */
export function ownerOf(
  view: MachineView,
  address: number,
): (Lifetime & { name?: string }) | undefined {
  if (siteAt(view, address)) return undefined;
  const running = view.cpus().flatMap(({ activations }) => activations);
  for (const activation of [...running, ...view.sleeping()]) {
    for (const frame of activation.frames()) {
      const entry = entryOf(frame);
      const { cfa, place } = frame;
      if (entry === undefined || cfa === undefined) continue;
      if (hasLocalAt(view, frame, address))
        return { activation: activation.id, cfa, entry, name: place.function };
    }
  }
  return undefined;
}

export function isAlive(view: MachineView, { activation, cfa, entry }: Lifetime): boolean {
  const frames = locate(view, activation)?.activation.frames() ?? [];
  return frames.some((frame) => frame.cfa === cfa && entryOf(frame) === entry);
}
