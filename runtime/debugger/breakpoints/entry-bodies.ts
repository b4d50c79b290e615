import { moduleAt, type Target } from '../../debuginfo/target';
import type { ActivationView, MachineView } from '../../machine/contract';
import type { EntryName } from '../../spec/entry-points';
import { entryNameOf } from '../activations';

/** The first address of a function at which its arguments read right. */
export function bodyOf(target: Target, entry: number): number {
  const module = moduleAt(target, entry);
  return module ? module.codeBase + module.symbols.afterPrologue(entry - module.codeBase) : entry;
}

/**
 * The machine stops on an entry point's first instruction, but its breakpoint belongs after the
 * prologue. These are the addresses there, learnt as entry points are called.
 */
export class EntryBodies {
  private readonly bodies = new Map<EntryName, Set<number>>();

  addressesOf(entry: EntryName): Iterable<number> {
    return this.bodies.get(entry) ?? [];
  }

  clear(): void {
    this.bodies.clear();
  }

  /** After a seek, which may land inside a prologue. */
  learnFromLive(view: MachineView): void {
    for (const activation of view.cpus().flatMap((cpu) => cpu.activations)) {
      const { module, instruction } = activation.frames().at(-1)!;
      const entry = module?.symbols.functionAt(instruction - module.codeBase)?.entry;
      if (module && entry !== undefined) this.learn(view, activation, module.codeBase + entry);
    }
  }

  /**
   * Whether the activation, stopped before an instruction, is at the place where its entry
   * breakpoint belongs.
   */
  reached(view: MachineView, activation: ActivationView, justEntered: boolean): boolean {
    const { eip } = activation.registers;
    if (justEntered) return !this.learn(view, activation, eip);
    if (!this.bodies.get(entryNameOf(activation))?.has(eip)) return false;
    // A driver may also call its own entry point.
    const calls = activation.frames().filter((frame) => frame.inlineDepth === 0 && !frame.guessed);
    return calls.length <= 1;
  }

  /** Returns whether there is a prologue. */
  private learn(view: MachineView, activation: ActivationView, entry: number): boolean {
    const body = bodyOf(view, entry);
    if (body === entry) return false;
    const name = entryNameOf(activation);
    const known = this.bodies.get(name) ?? new Set<number>();
    this.bodies.set(name, known.add(body));
    return true;
  }
}
