// Follows Initialize and its helpers in order, to find the settings that are replaced before the
// driver goes into service.
import { findRoutine } from '../../../runtime/spec/routines';
import { controlFlowOf } from '../../graph/control-flow';
import type { Body, Call, FunctionGraph, Instruction, Store, Terminator } from '../../graph/graph';
import { namesIn } from '../../graph/references';
import { calleeOf } from '../../graph/walk';
import { isField, settingsIn, type Setting, type Slot } from './settings';
import { ValueNumbers, type Bindings } from './value-numbers';

/** A setting as it is made at one address. With neither, it is what a slot was loaded with. */
interface Made {
  slot: Slot;
  setting?: Setting;
  /** A value number. */
  address?: number;
}

/** Each setting that has been made on some path, with those of its bits that may still stand. */
type Standing = ReadonlyMap<Made, number>;

/** The bits that may outlast start-up. */
export interface Outcome {
  /** Of each setting that was met. */
  settings: Map<Setting, number>;
  /** Of what each slot held at first. */
  initial: Map<Slot, number>;
}

const MOST_STEPS = 50_000;
const DEEPEST_CALLS = 16;

function eitherOf(first: Standing | undefined, second: Standing): Standing {
  if (!first || first === second) return second;
  const both = new Map(first);
  for (const [made, bits] of second) both.set(made, bits | (first.get(made) ?? 0));
  return both;
}

/** The variables whose value may depend on the way taken. */
function assignedTwice({ blocks, parameters }: Body): number[] {
  const once = new Set(parameters);
  const twice = new Set<number>();
  for (const step of blocks.flatMap(({ instructions }) => instructions)) {
    if (step.op !== 'assign') continue;
    if (once.has(step.variable)) twice.add(step.variable);
    once.add(step.variable);
  }
  return [...twice];
}

function startsService(symbol: string | undefined): boolean {
  return findRoutine(symbol ?? '')?.startsService === true;
}

function reportsFailure(end: Terminator): boolean {
  return end.op === 'return' && end.value?.kind === 'constant' && end.value.value !== 0;
}

class Walk {
  readonly made: Made[] = [];
  atStartOfService: Standing | undefined;
  atSuccess: Standing | undefined;
  stepsLeft = MOST_STEPS;
  private readonly numbers = new ValueNumbers();
  private readonly verdicts = new Map<FunctionGraph, boolean>();

  constructor(
    private readonly functions: ReadonlyMap<string, FunctionGraph>,
    private readonly slots: ReadonlySet<Slot>,
  ) {}

  /** `passed` are value numbers. */
  through(
    { body }: FunctionGraph,
    passed: readonly number[],
    entry: Standing,
    depth: number,
  ): Standing {
    const { order, predecessors } = controlFlowOf(body);
    const bindings: Bindings = new Map();
    body.parameters
      .slice(0, passed.length)
      .forEach((slot, index) => bindings.set(slot, passed[index]));
    const varying = assignedTwice(body);
    const { stores } = settingsIn(body);
    const arriving = new Map([[0, entry]]);
    let returning: Standing | undefined;
    for (const block of order) {
      let standing = arriving.get(block)!;
      if (predecessors[block].length > 1) {
        for (const variable of varying) bindings.delete(variable);
        this.stepsLeft -= standing.size + varying.length;
      }
      const { instructions, end } = body.blocks[block];
      for (const step of instructions) {
        if (--this.stepsLeft < 0) return entry;
        standing = this.after(step, stores.get(step), bindings, standing, depth);
      }
      if (end.op === 'return') {
        returning = eitherOf(returning, standing);
        if (depth === 0 && !reportsFailure(end))
          this.atSuccess = eitherOf(this.atSuccess, standing);
      }
      for (const next of onwardFrom(body, block))
        arriving.set(next, eitherOf(arriving.get(next), standing));
    }
    return returning ?? entry;
  }

  private after(
    step: Instruction,
    setting: Setting | undefined,
    bindings: Bindings,
    standing: Standing,
    depth: number,
  ): Standing {
    if (step.op === 'call') return this.afterCall(step, bindings, standing, depth);
    if (step.op === 'assign') bindings.set(step.variable, this.numbers.of(step.value, bindings));
    if (step.op !== 'store') return standing;
    this.numbers.noteStore(step.address);
    const matters = setting !== undefined && this.slots.has(setting.slot);
    return matters ? this.afterSetting(step, setting, bindings, standing) : standing;
  }

  private afterSetting(
    store: Store,
    setting: Setting,
    bindings: Bindings,
    before: Standing,
  ): Standing {
    const made = { slot: setting.slot, setting, address: this.numbers.of(store.address, bindings) };
    this.made.push(made);
    this.stepsLeft -= before.size;
    const after = new Map(before);
    for (const [old, bits] of before) {
      const isReplaced = old.setting ? old.address === made.address : old.slot === made.slot;
      if (isReplaced) after.set(old, bits & ~setting.mask);
    }
    return after.set(made, setting.mask);
  }

  private afterCall(call: Call, bindings: Bindings, standing: Standing, depth: number): Standing {
    const symbol = calleeOf(call);
    if (startsService(symbol)) this.atStartOfService = eitherOf(this.atStartOfService, standing);
    const callee = this.functions.get(symbol ?? '');
    const isFollowed = callee !== undefined && depth < DEEPEST_CALLS && this.matters(callee, depth);
    const passed = isFollowed ? call.arguments.map((part) => this.numbers.of(part, bindings)) : [];
    if (call.result !== undefined) bindings.delete(call.result);
    return isFollowed ? this.through(callee, passed, standing, depth + 1) : standing;
  }

  private matters(graph: FunctionGraph, depth: number): boolean {
    const known = this.verdicts.get(graph);
    if (known !== undefined || depth > 4 * DEEPEST_CALLS) return known ?? false;
    // This ends recursion.
    this.verdicts.set(graph, false);
    const { called } = namesIn(graph.body);
    const { stores, unsettled } = settingsIn(graph.body);
    const stored = [...unsettled, ...[...stores.values()].map(({ slot }) => slot)];
    // A global may be the pointer or the index through which a mode is set.
    const setsMode = stored.some((slot) => this.slots.has(slot) || !isField(slot));
    const callees = called.flatMap((symbol) => this.functions.get(symbol) ?? []);
    const verdict =
      setsMode ||
      called.some(startsService) ||
      callees.some((callee) => this.matters(callee, depth + 1));
    this.verdicts.set(graph, verdict);
    return verdict;
  }
}

/** A loop is walked once, and then left. */
function onwardFrom(body: Body, block: number): number[] {
  const { rank, successors, loops } = controlFlowOf(body);
  return successors[block].flatMap((next) =>
    rank[next] > rank[block] ? next : loops.get(next)!.exits.map(({ to }) => to),
  );
}

/** Only the settings of `slots` are followed. Undefined if it is too long a walk. */
export function outcomeOfStartUp(
  initialize: FunctionGraph,
  slots: ReadonlySet<Slot>,
  functions: ReadonlyMap<string, FunctionGraph>,
): Outcome | undefined {
  const walk = new Walk(functions, slots);
  const initial: Made[] = [...slots].map((slot) => ({ slot }));
  walk.through(initialize, [], new Map(initial.map((made) => [made, -1])), 0);
  if (walk.stepsLeft < 0) return undefined;
  const surviving = (made: Made): number =>
    (walk.atStartOfService?.get(made) ?? -1) & (walk.atSuccess?.get(made) ?? -1);
  const settings = new Map<Setting, number>();
  for (const made of walk.made)
    settings.set(made.setting!, (settings.get(made.setting!) ?? 0) | surviving(made));
  return { settings, initial: new Map(initial.map((made) => [made.slot, surviving(made)])) };
}
