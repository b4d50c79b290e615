// What is known of memory for the program as a whole, kept up to date as the program is edited.
import { isRoutineName } from '../../runtime/spec/routines';
import type { Body, Expression, Initializer } from '../graph/graph';
import { allMatch } from '../support/collections';
import type { NestingCounters, ProgramMemory } from './flow/environment';
import { evaluate } from './flow/evaluator';
import { Run } from './flow/run';
import { State } from './flow/state';
import { EventRoutines } from './memory/event-routines';
import { Exposure } from './memory/exposure';
import { Globals } from './memory/globals';
import { InitialData, type InitialPointer } from './memory/initial-data';
import { SharedPlaces } from './memory/place-sets';
import { PointsTo, type PointerFlow, type Symbols } from './memory/points-to';
import { addressesTakenBy, addressesTakenIn, sameAddresses } from './memory/taken-addresses';
import { findModes, sameModes, type Modes } from './modes/modes';
import { CounterFinder, Counters } from './modes/nesting-counters';
import type { LinkedProgram, Program } from './program';
import { Constraints } from './values/constraints';
import type { Location } from './values/location';
import type { Value } from './values/value';

const NO_CODE: Body = { blocks: [], variableCount: 0, parameters: [] };

export class WholeProgram implements ProgramMemory {
  readonly globals = new Globals();
  readonly places = new SharedPlaces(new Exposure([], []));
  functions: LinkedProgram['functions'] = new Map();
  private images: ReadonlySet<string> = new Set();
  readonly symbols: Symbols = {
    isFunction: ({ symbol }) =>
      symbol !== undefined && (this.functions.has(symbol) || isRoutineName(symbol)),
    isInFunction: ({ root }) => root.symbol !== undefined && this.functions.has(root.symbol),
    isInImage: ({ root }) => root.symbol !== undefined && this.images.has(root.symbol),
  };
  data = InitialData.NONE;
  counters: NestingCounters = new Counters();
  modes: Modes = new Map();
  private current = this.pointsToWith([]);
  private routines: EventRoutines | undefined;
  private readonly codeVerdicts = new Map<Location, boolean>();
  private readonly initialPointers = new WeakMap<Initializer, InitialPointer | undefined>();
  private readonly counterFinder = new CounterFinder();
  /** What the exposure was made from, besides the functions. */
  private exposedBy: readonly unknown[] = [];

  get pointsTo(): PointsTo {
    return this.current;
  }

  set pointsTo(pointsTo: PointsTo) {
    if (pointsTo === this.current) return;
    this.current = pointsTo;
    this.routines = undefined;
    this.codeVerdicts.clear();
  }

  get eventRoutines(): EventRoutines {
    this.routines ??= new EventRoutines(this.current, this.symbols, this.globals.locations.unknown);
    return this.routines;
  }

  /** Says whether the summaries from before the edit may still be used. Any load rests on these. */
  update(program: Program, linked: LinkedProgram): boolean {
    const { units } = program;
    this.functions = linked.functions;
    this.images = new Set(units.flatMap((unit) => unit.images));
    if (!linked.edited) this.codeVerdicts.clear();
    this.data = this.data.updated(units, (initializer) => this.pointerIn(initializer));
    const exposureHolds = this.updateExposure(program, linked);
    const before = { ghosts: this.counters.ghosts, modes: this.modes };
    this.counters = this.counterFinder.find(this, linked.functions);
    this.modes = findModes(program, linked, this.places.exposure);
    const countersHold = allMatch(before.ghosts, this.counters.ghosts, Object.is);
    return exposureHolds && countersHold && sameModes(before.modes, this.modes);
  }

  /** From the initialized data, and these stores and copies. */
  pointsToWith(flows: readonly PointerFlow[]): PointsTo {
    const all = [...this.data.flows, ...flows];
    return new PointsTo(all, this.symbols, this.globals.locations.unknown);
  }

  leadsToCode(target: Location): boolean {
    let verdict = this.codeVerdicts.get(target);
    if (verdict === undefined) {
      verdict = this.symbols.isFunction(target) || this.current.holdsCode(target);
      this.codeVerdicts.set(target, verdict);
    }
    return verdict;
  }

  private updateExposure({ units }: Program, { functions, edited }: LinkedProgram): boolean {
    const initializers = units.flatMap((unit) => unit.initializers);
    const reinterpretations = units.flatMap((unit) => unit.reinterpretations);
    const sources = [...initializers, ...reinterpretations];
    const takesAsBefore = edited?.every(({ before, after }) =>
      sameAddresses(addressesTakenIn(before), addressesTakenIn(after)),
    );
    if (takesAsBefore && allMatch(sources, this.exposedBy, Object.is)) return true;
    this.exposedBy = sources;
    const taken = [...functions.values()].map(({ body }) => addressesTakenIn(body));
    taken.push(addressesTakenBy(initializers.map(({ value }) => value)));
    return this.places.useExposure(new Exposure(taken, reinterpretations));
  }

  private pointerIn(initializer: Initializer): InitialPointer | undefined {
    if (initializer.value.kind === 'constant') return undefined;
    if (!this.initialPointers.has(initializer))
      this.initialPointers.set(initializer, this.evaluateInitializer(initializer));
    return this.initialPointers.get(initializer);
  }

  private evaluateInitializer(initializer: Initializer): InitialPointer | undefined {
    const run = new Run(this, { symbol: '', body: NO_CODE });
    const state = new State('unknown', [], new Constraints(run.terms));
    // In an initializer, a name that nothing declares cannot be a variable's value.
    const valueOf = (part: Expression): Value =>
      evaluate(run, state, part.kind === 'symbol' ? { ...part, undeclared: false } : part);
    const address = valueOf(initializer.address);
    const value = valueOf(initializer.value);
    if (address.kind !== 'symbolic' || value.kind !== 'symbolic') return undefined;
    const isExact = address.term.kind === 'global' && value.term.kind === 'global';
    const isConstant = isExact && initializer.isConstant === true;
    return { address, value, cell: run.locate(address)[0], target: value.targets?.[0], isConstant };
  }
}
