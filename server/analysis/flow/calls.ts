// Finds what a call goes to, and carries it out.
import { findRoutine } from '../../../runtime/spec/routines';
import { nameOfSymbol, type Body, type Call, type FunctionGraph } from '../../graph/graph';
import type { SharedPlace } from '../memory/place-sets';
import type { Crossing } from '../summaries/crossing';
import type { Results } from '../summaries/exits';
import { CallOffer, isPredicate } from '../summaries/offers';
import { applyEffect, placesInCaller, Return } from '../summaries/returning';
import type { FunctionCall, Summary } from '../summaries/summary';
import { operandOf } from '../values/arithmetic';
import { symbolsAt } from '../values/location';
import { UNKNOWN_VALUE, type Value } from '../values/value';
import type { Choice, Environment } from './environment';
import { evaluateAddress, evaluateFully } from './evaluator';
import { ExternalCalls, type Invocation } from './external-calls';
import { forgetPlaces, forgetShared, sharedPlacesOf } from './forgetting';
import { intrinsicOf } from './intrinsics';
import { load } from './loads';
import type { MachineEffects } from './machine-effects';
import type { Run } from './run';
import type { State } from './state';
import { assign } from './stores';
import { ruledOut } from './table-rows';

const NO_REGISTERS: readonly Value[] = [];

export class Calls {
  private readonly external: ExternalCalls;

  constructor(
    private readonly environment: Environment,
    private readonly run: Run,
    private readonly machine: MachineEffects,
  ) {
    this.external = new ExternalCalls(run, machine);
  }

  /** Adds to `results` each state that may follow. The state itself is used up. */
  execute(state: State, call: Call, results: State[]): void {
    const passed = call.arguments.map((argument) => evaluateFully(this.run, state, argument));
    const { target } = call;
    if (target.kind === 'symbol')
      return this.callSymbol({ state, call, passed }, target.name, results);
    const symbols = this.targetsOf(state, call);
    for (const symbol of symbols)
      this.callSymbol({ state: state.clone(), call, passed }, symbol, results);
    if (symbols.length > 0) return;
    const message = 'The target of this call is not known, so it is not followed.';
    this.callUnseen({ state, call, passed }, message);
    results.push(state);
  }

  private targetsOf(state: State, { target }: Call): string[] {
    const { run } = this;
    if (target.kind !== 'load') return symbolsAt(run.locate(evaluateFully(run, state, target)));
    const slot = evaluateAddress(run, state, target.address);
    const targets = run.locate(load(run, state, slot, target));
    const excluded = ruledOut(run, state, slot);
    const allowed = targets.filter((location) => !excluded.has(location));
    // If every row is ruled out, the table must be changed while running.
    return symbolsAt(allowed.length > 0 ? allowed : targets);
  }

  private callSymbol(invocation: Invocation, symbol: string, results: State[]): void {
    const { state, call } = invocation;
    const callee = this.environment.functions.get(symbol);
    if (callee) return this.callFunction(invocation, callee, results);
    this.run.premises.missing.add(symbol);
    const name = nameOfSymbol(symbol);
    const routine = findRoutine(name);
    const intrinsic = routine ? undefined : intrinsicOf(name);
    if (routine) {
      const value = this.external.routine(invocation, name, routine);
      if (!value) return;
      this.finish(state, call, { value, registers: NO_REGISTERS });
    } else if (intrinsic) {
      const value = this.external.intrinsic(invocation, intrinsic);
      this.finish(state, call, { value, registers: NO_REGISTERS });
    } else {
      this.callUnseen(invocation, `${name} is not defined in this driver, so it is not followed.`);
    }
    results.push(state);
  }

  private callUnseen({ state, call, passed }: Invocation, message: string): void {
    for (const value of passed) this.run.escape(value);
    this.machine.loseTrack(state, { kind: 'call', message, site: call.site });
    this.finish(state, call, { registers: NO_REGISTERS });
  }

  private callFunction(invocation: Invocation, callee: FunctionGraph, results: State[]): void {
    const { state, call } = invocation;
    const actuals = this.actualArguments(invocation, callee.body);
    const concerns = this.concernsIn(state);
    const choice = this.choose(state, callee, actuals);
    const { crossing, summary } = choice;
    const record: FunctionCall = {
      kind: 'call',
      site: call.site,
      flag: state.flag,
      eoi: state.eoi,
      mask: state.mask,
      uncertain: state.uncertain,
      symbol: callee.symbol,
      instruction: call,
      cause: state.cause,
      context: crossing.context,
      indirect: call.target.kind !== 'symbol',
      used: summary,
      consulted: choice.consulted.map((seen) => ({ summary: seen, effect: seen.effect })),
      concerns,
      callee: summary,
    };
    this.run.events.push(record);
    if (summary) return this.takeExits(state, record, callee, summary, crossing, results);
    // A recursive call is taken to leave the flag alone, and to change any memory.
    for (const value of actuals) this.run.escape(value);
    this.machine.yieldProcessor(state);
    this.finish(state, call, { registers: NO_REGISTERS });
    results.push(state);
  }

  private choose(state: State, callee: FunctionGraph, actuals: readonly Value[]): Choice<Crossing> {
    const { run, environment } = this;
    const offer = new CallOffer(run, state, actuals, callee.body);
    const choice = environment.choose(callee, offer);
    const [first] = choice.consulted;
    const isAwaited = run.endsLoop && state.flag !== 'disabled';
    if (!isAwaited || !first || first.effect.sensitive || !isPredicate(first)) return choice;
    // A loop waits for the answer, so an interrupt is expected to change what it comes from.
    const { shared, throughInputs } = first.effect.reads;
    const read = throughInputs.flatMap((place) => placesInCaller(offer.first, place));
    forgetPlaces(
      run,
      state,
      read.filter(({ base }) => !run.isPrivate(base)),
    );
    forgetShared(run, state, shared);
    return environment.choose(callee, new CallOffer(run, state, actuals, callee.body));
  }

  /** The caller's value for each of the callee's parameters. */
  private actualArguments({ state, call, passed }: Invocation, callee: Body): Value[] {
    const inRegisters = (callee.registers?.parameters ?? []).map((register) =>
      call.registers?.includes(register)
        ? state.constraints.refine(state.variables[register])
        : undefined,
    );
    const onStack = callee.parameters.map((_, index): Value | undefined => passed[index]);
    // What the callee writes through an unknown pointer must still be written somewhere.
    return [...onStack, ...inRegisters].map((value = UNKNOWN_VALUE) =>
      value.kind === 'unknown' ? operandOf(this.run.terms, value) : value,
    );
  }

  private concernsIn({ cells }: State): SharedPlace[] {
    const places: SharedPlace[] = [];
    for (const cell of cells) places.push(...sharedPlacesOf(this.run, cell));
    return places;
  }

  private takeExits(
    state: State,
    record: FunctionCall,
    callee: FunctionGraph,
    summary: Summary,
    crossing: Crossing,
    results: State[],
  ): void {
    const { run, machine } = this;
    const { instruction: call, site } = record;
    const { effect } = summary;
    const { exits } = effect;
    machine.spend(effect.spans);
    if (effect.forgetsMemory && exits.some(({ flag }) => flag === 'unknown')) machine.lost = true;
    if (effect.spans.cpuHeld.restarts) state.forgetTicks();
    applyEffect(run, state, crossing, effect);
    const flagVaries = exits.some(({ flag }) => flag !== exits[0].flag);
    const cause = { site, name: callee.name, call: flagVaries ? record : undefined };
    const sendsEoi = exits.some(({ eoi }) => eoi);
    exits.forEach((exit, index) => {
      const next = index === exits.length - 1 ? state : state.clone();
      machine.changeFlag(next, exit.flag, cause);
      const returned = new Return(run, next, crossing, site).take(summary, exit);
      this.finish(next, call, returned, callee.body);
      if (sendsEoi && !exit.eoi) next.skippedEoi = record;
      results.push(next);
    });
  }

  private finish(state: State, call: Call, returned: Results, callee?: Body): void {
    const { run } = this;
    const { value = UNKNOWN_VALUE, high = UNKNOWN_VALUE, registers } = returned;
    for (const variable of call.clobbers ?? []) assign(run, state, variable, UNKNOWN_VALUE);
    if (call.result !== undefined) assign(run, state, call.result, value);
    if (call.resultHigh !== undefined) assign(run, state, call.resultHigh, high);
    if (!run.graph.body.registers) return;
    callee?.registers?.results.forEach((register, index) => {
      const hasIt = register < state.variables.length && index < registers.length;
      if (hasIt) assign(run, state, register, registers[index]);
    });
  }
}
