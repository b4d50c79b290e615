// Calls of what the driver does not define: the OS's routines, and the compiler's.
import type { Routine } from '../../../runtime/spec/routine';
import { ROUTINE_TIME } from '../../../runtime/spec/timing';
import type { Call } from '../../graph/graph';
import { findCell } from '../memory/cells';
import { placesAt } from '../memory/place';
import { EVENT_ROUTINE_OFFSET } from '../memory/points-to';
import { detached } from '../summaries/exits';
import { ANY_TYPE, UNTYPED } from '../values/access-type';
import type { Location } from '../values/location';
import { plus } from '../values/operations';
import { isNonzero, number, symbolic, targetsOf, UNKNOWN_VALUE, type Value } from '../values/value';
import { writeBlock, type Contents } from './block-writes';
import type { Intrinsic } from './intrinsics';
import { addressIn, spanAt } from './loads';
import type { MachineEffects } from './machine-effects';
import type { Run } from './run';
import { taking } from './spans';
import type { State } from './state';

/** One call, in one state, with its refined arguments. */
export interface Invocation {
  state: State;
  call: Call;
  passed: readonly Value[];
}

export class ExternalCalls {
  constructor(
    private readonly run: Run,
    private readonly machine: MachineEffects,
  ) {}

  /** Gives the routine's result, or undefined if it does not return. */
  routine(invocation: Invocation, name: string, routine: Routine): Value | undefined {
    const { run, machine } = this;
    const { state, call, passed } = invocation;
    const handsOverCode = routine.registers !== undefined || routine.schedules !== undefined;
    run.events.push({
      kind: 'routine',
      ...state.momentAt(call.site),
      name,
      routine,
      instruction: call,
      cause: state.cause,
      arguments: handsOverCode ? passed.map((value) => detached(run, state, value)) : [],
      stored: routine.schedules && this.routineStoredIn(state, passed[0]),
    });
    if (routine.noReturn) return undefined;
    routine.parameters.forEach(({ type }, index) => {
      if (type.endsWith('*')) run.escape(passed[index] ?? UNKNOWN_VALUE);
    });
    if (routine.setsInterrupts)
      machine.setFlag(state, routine.setsInterrupts, { site: call.site, name });
    else if (routine.blocking) machine.yieldProcessor(state);
    else machine.spend(taking(ROUTINE_TIME, state.flag));
    if (routine.endsInterrupt) state.eoi = true;
    if (routine.setsLine) state.mask = routine.setsLine;
    for (const index of routine.writes) {
      const isWord = routine.parameters[index].type === 'LONG *';
      this.overwrite(state, passed[index], isWord ? number(4) : UNKNOWN_VALUE);
    }
    return this.resultOf(routine, call);
  }

  intrinsic({ state, call, passed }: Invocation, intrinsic: Intrinsic): Value {
    const { run, machine } = this;
    const { site } = call;
    const [first = UNKNOWN_VALUE, second = UNKNOWN_VALUE, third = UNKNOWN_VALUE] = passed;
    const write = (contents: Contents): Value => {
      const address = addressIn(run, state, first);
      const block = { address, bytes: third, structures: call.pointee, untyped: this.isUntyped };
      writeBlock(run, state, block, contents);
      return first;
    };
    switch (intrinsic) {
      case 'copy':
        return write({ kind: 'copy', from: addressIn(run, state, second) });
      case 'fill':
        return write({ kind: 'fill', value: second, bytes: 1 });
      case 'read-port':
        machine.spendOnPort(state, undefined);
        break;
      case 'write-port':
        machine.spendOnPort(state, undefined);
        machine.writePort(state, first, second, site);
        break;
      case 'disable':
      case 'enable':
        machine.setFlag(state, intrinsic === 'enable' ? 'enabled' : 'disabled', { site });
        break;
      case 'writes-first':
        run.escape(first);
        this.overwrite(state, first);
        break;
      case 'writes-any':
        for (const value of passed) this.overwrite(state, value);
        break;
      case 'pure':
        // The result may point into an argument, as that of `strchr` does.
        run.escape(first);
    }
    return UNKNOWN_VALUE;
  }

  private get isUntyped(): boolean {
    return this.run.graph.body.registers !== undefined;
  }

  private overwrite(state: State, pointer: Value | undefined, bytes = UNKNOWN_VALUE): void {
    if (pointer?.kind !== 'symbolic') return;
    const block = { address: pointer, bytes, untyped: this.isUntyped };
    writeBlock(this.run, state, block, { kind: 'unknown' });
  }

  private resultOf({ result }: Routine, call: Call): Value {
    const { terms, memory, graph } = this.run;
    if (result === 'tick-count')
      return { kind: 'ticks', offset: 0, elapsed: false, rank: terms.rank };
    if (result !== 'new-memory') return UNKNOWN_VALUE;
    const calls = graph.body.blocks.flatMap(({ instructions }) => instructions);
    const which = calls.filter(({ op }) => op === 'call').indexOf(call);
    const block = memory.globals.locations.ofFunction(graph.symbol, 'allocation', which);
    return symbolic(terms.fresh(), { targets: [block] });
  }

  /** The routine that this very path has put in an event, which may serve several routines. */
  private routineStoredIn(state: State, event: Value | undefined): readonly Location[] | undefined {
    if (event?.kind !== 'symbolic') return undefined;
    const slot = plus(event, EVENT_ROUTINE_OFFSET);
    const type = this.isUntyped ? UNTYPED : ANY_TYPE;
    for (const place of placesAt(slot, 4, type)) this.run.reads.add(place);
    const stored = findCell(state.cells, spanAt(slot, 4))?.value;
    return stored && isNonzero(stored) ? targetsOf(stored) : undefined;
  }
}
