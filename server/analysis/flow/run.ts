// One run of one function: where it is, what it has touched, and what its results rest on.
import type { FunctionGraph } from '../../graph/graph';
import { AccessLog } from '../memory/accesses';
import type { Event, Premises } from '../summaries/summary';
import { extentsOf } from '../values/extents';
import type { Location } from '../values/location';
import { isObject, isUniversal, Terms, type Term } from '../values/terms';
import type { Value } from '../values/value';
import type { NestingCounters, ProgramMemory } from './environment';

export class Run {
  readonly terms = new Terms();
  readonly reads: AccessLog;
  readonly writes: AccessLog;
  /** Other code has run, and may have changed any memory. */
  forgetsMemory = false;
  /** The locals and inputs whose address has been stored, or given to code that is not seen. */
  readonly escaped = new Set<Term>();
  readonly premises: Premises = {
    pointsTo: new Map(),
    codeTests: new Map(),
    missing: new Set(),
    usesData: false,
  };
  /** The current block's. */
  events: Event[] = [];
  inLoop = false;
  /** The current block decides whether a loop ends. */
  endsLoop = false;

  constructor(
    readonly memory: ProgramMemory,
    readonly graph: Pick<FunctionGraph, 'symbol' | 'body'>,
    readonly counters: NestingCounters = memory.counters,
  ) {
    this.reads = new AccessLog(memory.places, 'reads');
    this.writes = new AccessLog(memory.places, 'writes');
  }

  /** Whether it is a local, of this function or a caller, that no unknown pointer can reach. */
  isPrivate(base: Term): boolean {
    return isObject(base) && !isUniversal(base) && !this.escaped.has(base);
  }

  /** From now on, unknown pointers may point where this one does. */
  escape(pointer: Value): void {
    if (pointer.kind !== 'symbolic') return;
    const isSimple = !pointer.operation && !pointer.extents;
    if (isSimple) return this.escapeBase(pointer.term);
    for (const { base } of extentsOf(pointer)) this.escapeBase(base);
  }

  private escapeBase(base: Term): void {
    if (base.kind === 'frame' || base.kind === 'input') this.escaped.add(base);
  }

  /** Where a pointer may point, for the points-to analysis. */
  locate(pointer: Value): readonly Location[] {
    const { unknown } = this.memory.globals.locations;
    if (pointer.kind !== 'symbolic') return [unknown];
    return pointer.targets ?? [unknown.shifted(pointer.offset)];
  }

  leadsToCode(target: Location): boolean {
    const verdict = this.memory.leadsToCode(target);
    this.premises.codeTests.set(target, verdict);
    return verdict;
  }

  pointersIn(cell: Location): readonly Location[] {
    const targets = this.memory.pointsTo.read(cell);
    this.premises.pointsTo.set(cell, targets);
    return targets;
  }
}
