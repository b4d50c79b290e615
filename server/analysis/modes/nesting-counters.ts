// A wrapper such as `if (--depth == 0) Enable();` balances only if its counter is followed. So
// each counter has a ghost variable, which every entry point finds at 0 and no other code changes.
import type { Body, FunctionGraph, Load, Store } from '../../graph/graph';
import type { NestingCounters, ProgramMemory } from '../flow/environment';
import type { AccessType } from '../values/access-type';
import type { Term } from '../values/terms';
import { countsIn, type Count } from './counts';
import { LockShapes, possibleUnlocksIn } from './lock-shapes';

export class Counters implements NestingCounters {
  readonly ghosts: Term[] = [];
  private readonly ofVariables: { base: Term; offset: number; ghost: Term }[] = [];
  private readonly ofFields = new Map<AccessType, Term>();
  /** Machine code knows a field only by its offset, which other structures share. */
  private readonly ofAccesses = new Map<Load | Store, Term>();

  at(access: Load | Store, base: Term, offset: number, type: AccessType): Term | undefined {
    if (this.ghosts.length === 0) return undefined;
    const variable = this.ofVariables.find((own) => own.base === base && own.offset === offset);
    return variable?.ghost ?? this.ofFields.get(type) ?? this.ofAccesses.get(access);
  }

  add(memory: ProgramMemory, { cell, type, accesses }: Count): void {
    const { base, offset } = cell;
    const ghostFor = (key: string): Term => {
      const ghost = memory.globals.ghostFor(key);
      if (!this.ghosts.includes(ghost)) this.ghosts.push(ghost);
      return ghost;
    };
    if (type.kind === 'field') this.ofFields.set(type, ghostFor(`field ${type.id}`));
    else if (base.kind === 'global')
      this.ofVariables.push({ base, offset, ghost: ghostFor(`variable ${base.id} ${offset}`) });
    else if (type.kind === 'untyped')
      for (const access of accesses) this.ofAccesses.set(access, ghostFor(`offset ${offset}`));
  }
}

function isKnownByOffset({ cell, type }: Count): boolean {
  return type.kind === 'untyped' && cell.base.kind !== 'global';
}

export class CounterFinder {
  private readonly countsByBody = new WeakMap<Body, readonly Count[]>();

  find(memory: ProgramMemory, functions: ReadonlyMap<string, FunctionGraph>): Counters {
    const shapes = new LockShapes((symbol) => functions.get(symbol)?.body);
    const counters = new Counters();
    const offsets = new Set<number>();
    for (const graph of functions.values()) {
      for (const { block, action } of possibleUnlocksIn(graph.body)) {
        if (shapes.changeBy(action) !== 'enable') continue;
        for (const count of this.countsOf(memory, graph)) {
          if (count.block !== block || count.step !== -1) continue;
          if (isKnownByOffset(count)) offsets.add(count.cell.offset);
          else counters.add(memory, count);
        }
      }
    }
    if (offsets.size === 0) return counters;

    // An offset is a counter's only if some code also counts it up as it disables interrupts.
    const found = [...functions.values()].flatMap((graph) =>
      this.lockCounts(memory, graph, shapes),
    );
    const raised = new Set(found.filter(({ step }) => step === 1).map(({ cell }) => cell.offset));
    for (const count of found) {
      const { offset } = count.cell;
      if (offsets.has(offset) && raised.has(offset)) counters.add(memory, count);
    }
    return counters;
  }

  private lockCounts(memory: ProgramMemory, graph: FunctionGraph, shapes: LockShapes): Count[] {
    const { body } = graph;
    if (!shapes.changesFlag(body)) return [];
    const goesWithFlag = ({ step, block }: Count): boolean =>
      step === 1 ? shapes.locksIn(body, block) : shapes.mayUnlockIn(body, block);
    return this.countsOf(memory, graph).filter(isKnownByOffset).filter(goesWithFlag);
  }

  private countsOf(memory: ProgramMemory, graph: FunctionGraph): readonly Count[] {
    let counts = this.countsByBody.get(graph.body);
    if (!counts) {
      counts = countsIn(memory, graph);
      this.countsByBody.set(graph.body, counts);
    }
    return counts;
  }
}
