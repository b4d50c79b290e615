import { findRoutine } from '../../runtime/spec/routines';
import type { Routine } from '../../runtime/spec/routine';
import { STRUCTURES } from '../../runtime/spec/structures';
import { INSTRUCTION_TIME, PORT_TIME, ROUTINE_TIME } from '../../runtime/spec/timing';
import { actualArguments, finishCall, offerFor, returnTo } from './boundary';
import { cellName } from './cells';
import { Evaluator, momentOf, type Memory } from './evaluator';
import {
  nameOfSymbol,
  type Call,
  type FunctionGraph,
  type Instruction,
  type Note,
  type Site,
} from '../graph/graph';
import { intrinsicOf } from './intrinsics';
import { symbolsAt, type Location } from './location';
import { isPredicate } from './predicates';
import type { Flag } from './result';
import { leastOfBoth, RESTART_BOTH, taking } from './spans';
import type { State } from './state';
import type { Context, FlagCause, FunctionCall, Offer, Spans, Summary } from './summary';
import { ruledOut, type Row } from './table-rows';
import { choicesOf, isDoubtful, symbolic, UNKNOWN_VALUE, type Value } from './value';

/** What one run needs of the whole program. */
export interface Environment extends Memory {
  functions: ReadonlyMap<string, FunctionGraph>;
  /** The functions that name, call or schedule code through pointers. */
  codeHandlers: ReadonlySet<string>;
  rows: readonly Row[];
  /** Gives the context that was really analysed, which may say less. There is no summary in recursion. */
  summarize(graph: FunctionGraph, offer: Offer): { context: Context; summary?: Summary };
}

export const PIC_COMMAND_PORTS = [0x20, 0xa0];
const SPECIFIC_EOI = 0x60;
const PIC_MASK_PORTS = [0x21, 0xa1];

function isEoiCommand(value: number): boolean {
  return (value & 0x38) === 0x20;
}

/** 60h with the number of a line added or set in it. */
function isSpecificEoi(value: Value): boolean {
  return (
    value.kind === 'symbolic' &&
    (value.offset === SPECIFIC_EOI || (value.offset === 0 && value.ones === SPECIFIC_EOI))
  );
}

/** Carries out instructions on states. */
export class Executor extends Evaluator {
  /** The least time of the current instruction, over all the states that met it. */
  spans: Spans | undefined = undefined;
  /** The current instruction lost track of the flag. */
  lost = false;
  /** The run rests on these not being defined. */
  readonly missing = new Set<string>();
  usesRows = false;

  constructor(
    private readonly environment: Environment,
    graph: FunctionGraph,
  ) {
    super(environment, graph);
  }

  /** Adds to `results` each state that may follow. The state itself is used up. */
  execute(state: State, instruction: Instruction, results: State[]): void {
    switch (instruction.op) {
      case 'call':
        return this.call(state, instruction, results);
      case 'assign':
        this.assign(
          state,
          instruction.variable,
          this.evaluate(state, instruction.value),
          instruction.site,
        );
        break;
      case 'store':
        this.store(
          state,
          this.evaluate(state, instruction.address),
          this.evaluate(state, instruction.value),
          instruction.site,
        );
        break;
      case 'clobber':
        this.escape(state, this.evaluate(state, instruction.address));
        break;
      case 'disable':
      case 'enable':
        this.setFlag(state, instruction.op === 'enable' ? 'enabled' : 'disabled', {
          site: instruction.site,
        });
        break;
      case 'restore': {
        const value = this.evaluate(state, instruction.value);
        this.setFlag(state, value.kind === 'flags' ? value.saved : 'unknown', {
          site: instruction.site,
        });
        if (state.direction === 'set') state.direction = 'untouched';
        break;
      }
      case 'direction':
        state.direction = instruction.set ? 'set' : 'clear';
        break;
      case 'port': {
        const count = instruction.count ? this.leastCount(state, instruction.count) : 1;
        this.spend(
          taking(count * (PORT_TIME + (instruction.count ? INSTRUCTION_TIME : 0)), state.flag),
        );
        if (instruction.value)
          this.writePort(
            state,
            this.evaluate(state, instruction.port),
            this.evaluate(state, instruction.value),
            instruction.site,
          );
        break;
      }
      case 'repeat':
        this.spend(
          taking(this.leastCount(state, instruction.count) * INSTRUCTION_TIME, state.flag),
        );
        break;
      case 'opaque':
        this.loseTrack(state, {
          kind: 'syntax',
          message: instruction.reason,
          site: instruction.site,
        });
    }
    results.push(state);
  }

  private spend(spans: Spans): void {
    this.spans = leastOfBoth(this.spans, spans);
  }

  private leastCount(state: State, count: (Instruction & { op: 'repeat' })['count']): number {
    return Math.min(
      ...(choicesOf(this.evaluate(state, count)) ?? [0]).map((choice) => choice >>> 0),
    );
  }

  private setFlag(state: State, flag: Flag, cause: FlagCause): void {
    if (flag === 'enabled' && state.flag !== 'enabled')
      this.events.push({ kind: 'enable', ...momentOf(state, cause.site) });
    this.changeFlag(state, flag, cause);
    this.spend(taking(0, flag));
  }

  private changeFlag(state: State, flag: Flag, cause: FlagCause): void {
    if (flag === state.flag) return;
    if (state.cause && !cause.call && !this.lost)
      this.events.push({ kind: 'flag-restored', cause: state.cause.site });
    if (flag !== 'disabled') state.update('flags', (value) => ({ ...value, owed: false }));
    state.flag = flag;
    state.cause = cause;
  }

  private writePort(state: State, port: Value, value: Value, site: Site): void {
    const ports = choicesOf(port);
    if (ports?.every((number) => PIC_MASK_PORTS.includes(number))) state.mask = 'masked';
    const isController = ports?.every((number) => PIC_COMMAND_PORTS.includes(number));
    const isEoi = choicesOf(value)?.every(isEoiCommand) ?? (isSpecificEoi(value) || undefined);
    if (isController && isEoi) this.events.push({ kind: 'direct-eoi', ...momentOf(state, site) });
    if ((isController || isDoubtful(port)) && isEoi !== false) state.eoi = true;
  }

  /** Unseen code may do anything, so nothing is held against what follows it. */
  private loseTrack(state: State, note: Note): void {
    this.events.push({ kind: 'note', note });
    this.lost = true;
    this.changeFlag(state, 'unknown', { site: note.site });
    state.eoi = true;
    state.mask = 'masked';
    state.direction = 'clear';
    this.yieldProcessor(state);
  }

  private yieldProcessor(state: State): void {
    this.forgetsMemory = true;
    state.forgetMemory();
    state.update('ticks', (value) => ({ ...value, offset: undefined }));
    this.spend(RESTART_BOTH);
  }

  private call(state: State, call: Call, results: State[]): void {
    const passed = call.arguments.map((argument) => this.evaluate(state, argument));
    if (call.target.kind === 'symbol')
      return this.callSymbol(state, call, call.target.name, passed, results);
    const targets = this.locate(this.evaluate(state, call.target));
    const excluded = ruledOut(this, state, call.target, this.environment.rows);
    this.usesRows ||= call.target.kind === 'load' && call.target.address.kind === 'member';
    const allowed = targets.filter((target) => !excluded.has(target));
    // If every row is ruled out, the table must be changed while running.
    const symbols = symbolsAt(allowed.length > 0 ? allowed : targets);
    for (const symbol of symbols) this.callSymbol(state.clone(), call, symbol, passed, results);
    if (symbols.length > 0) return;
    this.loseTrack(state, {
      kind: 'call',
      message: 'The target of this call is not known, so it is not followed.',
      site: call.site,
    });
    finishCall(this, state, call, UNKNOWN_VALUE);
    results.push(state);
  }

  private callSymbol(
    state: State,
    call: Call,
    symbol: string,
    passed: readonly Value[],
    results: State[],
  ): void {
    const callee = this.environment.functions.get(symbol);
    if (callee) return this.callFunction(state, call, callee, passed, results);
    this.missing.add(symbol);
    const name = nameOfSymbol(symbol);
    const routine = findRoutine(name);
    if (routine) return this.callRoutine(state, call, name, routine, passed, results);
    const intrinsic = intrinsicOf(name, call);
    if (!intrinsic)
      this.loseTrack(state, {
        kind: 'call',
        message: `${name} is not defined in this driver, so it is not followed.`,
        site: call.site,
      });
    for (const instruction of intrinsic ?? []) this.execute(state, instruction, []);
    if (intrinsic?.length === 0) this.escape(state, passed[0] ?? UNKNOWN_VALUE);
    finishCall(this, state, call, UNKNOWN_VALUE);
    results.push(state);
  }

  private callFunction(
    state: State,
    call: Call,
    callee: FunctionGraph,
    passed: readonly Value[],
    results: State[],
  ): void {
    const actuals = actualArguments(state, this.graph.body, callee.body, passed);
    const handlesCode = this.environment.codeHandlers.has(callee.symbol);
    const offer = offerFor(this, state, actuals, handlesCode);
    const { context, summary } = this.environment.summarize(callee, offer);
    const indirect = call.target.kind !== 'symbol';
    let fields = this.graph.body.typed ? this.memory.locations.unknown.field : -1n;
    state.facts.forEach(({ field }) => (fields |= field));
    const record: FunctionCall = {
      kind: 'call',
      site: call.site,
      flag: state.flag,
      eoi: state.eoi,
      mask: state.mask,
      doubtful: state.doubtful,
      symbol: callee.symbol,
      instruction: call,
      cause: state.cause,
      context,
      indirect,
      handlesCode,
      fields,
      used: summary,
      seen: summary?.effect,
      callee: summary,
    };
    this.events.push(record);
    if (!summary) {
      this.yieldProcessor(state);
      finishCall(this, state, call, UNKNOWN_VALUE);
      results.push(state);
      return;
    }
    const { effect } = summary;
    if (offer.isAwaited && !effect.sensitive && isPredicate(summary))
      this.forget(state, 0n, effect.reads);
    this.spend(effect.spans);
    this.lost ||= effect.forgetsMemory && effect.exits.some((exit) => exit.flag === 'unknown');
    const flagVaries = effect.exits.some((exit) => exit.flag !== effect.exits[0].flag);
    effect.exits.forEach((exit, index) => {
      const next = index === effect.exits.length - 1 ? state : state.clone();
      if (effect.spans.cpuHeld.restarts)
        next.update('ticks', (value) => ({ ...value, offset: undefined }));
      this.changeFlag(next, exit.flag, {
        site: call.site,
        name: callee.name,
        call: flagVaries ? record : undefined,
      });
      returnTo(this, next, call, actuals, summary, exit);
      if (!exit.eoi && effect.exits.some((other) => other.eoi)) next.skippedEoi = record;
      results.push(next);
    });
  }

  private callRoutine(
    state: State,
    call: Call,
    name: string,
    routine: Routine,
    passed: readonly Value[],
    results: State[],
  ): void {
    this.events.push({
      kind: 'routine',
      ...momentOf(state, call.site),
      name,
      routine,
      instruction: call,
      cause: state.cause,
      arguments:
        routine.registers || routine.schedules
          ? passed.map((value) => this.exported(state, value))
          : [],
      stored: routine.schedules && this.routineStoredIn(state, passed[0] ?? UNKNOWN_VALUE),
    });
    if (routine.noReturn) return;
    if (routine.setsInterrupts)
      this.setFlag(state, routine.setsInterrupts, { site: call.site, name });
    else if (routine.blocking) this.yieldProcessor(state);
    else this.spend(taking(ROUTINE_TIME, state.flag));
    if (name === 'CDoEndOfInterrupt') state.eoi = true;
    if (name === 'CDisableHardwareInterrupt') state.mask = 'masked';
    if (name === 'CEnableHardwareInterrupt') state.mask = 'unmasked';
    routine.parameters.forEach(({ type, name: parameter }, index) => {
      if (type === 'LONG *' || parameter === 'destination')
        this.escape(state, passed[index] ?? UNKNOWN_VALUE);
    });
    finishCall(this, state, call, this.resultOf(name, routine));
    results.push(state);
  }

  private resultOf(name: string, routine: Routine): Value {
    if (name === 'GetCurrentTime')
      return { kind: 'ticks', offset: 0, elapsed: false, born: this.rank };
    if (!name.startsWith('Alloc') || routine.returns !== 'void *') return UNKNOWN_VALUE;
    const own = this.freshName();
    return symbolic(own, this.rank, {
      targets: [this.memory.locations.anonymous(`${own} ${this.graph.symbol}`)],
    });
  }

  /** The routine that this very path has put in an event. It settles the matter when one event serves several routines. */
  private routineStoredIn(state: State, event: Value): readonly Location[] | undefined {
    if (event.kind !== 'symbolic') return undefined;
    const { locations } = this.memory;
    const { offset } = STRUCTURES.AESEvent.fields.routine;
    const slots = this.locate(event).flatMap((location) =>
      [...(location.members?.values() ?? [])].filter((member) => member.eventRoutine),
    );
    const cells = slots.map((slot) => ({
      name: `${cellName(event.path, event.offset)}.${slot.step}`,
      field: slot.field,
    }));
    cells.push({
      name: cellName(event.path, event.offset + offset),
      field: locations.shift(this.locate(event)[0], offset).field,
    });
    for (const { name, field } of cells) {
      this.reads |= field;
      const value = state.facts.get(name)?.value;
      if (value?.kind === 'symbolic' && value.targets && value.nonzero) return value.targets;
    }
    return undefined;
  }
}
