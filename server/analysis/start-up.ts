// Follows Initialize and its helpers in order, to find the settings that are replaced before the driver goes into service.
import { controlFlowOf } from '../graph/control-flow';
import type { Body, Expression, FunctionGraph, Instruction } from '../graph/graph';
import { directTarget } from '../graph/references';
import { isField, settingsIn, stepOf, type Setting } from './settings';

/** A setting as it is made in one place in memory. With no `setting`, it is what every such place held when the module was loaded. */
interface Made {
  step: string;
  setting?: Setting;
  place?: string;
}

/** Each setting that has been made on some path, with those of its bits that may still stand. */
type Standing = ReadonlyMap<Made, number>;

/** No request can come before the card is registered. */
const GOES_INTO_SERVICE = 'AddDiskSystem';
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
  const assigned = new Set(parameters);
  const variables = blocks.flatMap(({ instructions }) =>
    instructions.flatMap((step) => (step.op === 'assign' ? step.variable : [])),
  );
  return [
    ...new Set(variables.filter((variable) => assigned.has(variable) || !assigned.add(variable))),
  ];
}

class Walk {
  readonly made: Made[] = [];
  inService: Standing | undefined;
  succeeded: Standing | undefined;
  stepsLeft = MOST_STEPS;
  /** Changes with each store to a variable or field, so that a pointer read before it is not taken for one read after. */
  private readonly versions = new Map<string | undefined, number>();

  constructor(
    private readonly follows: (symbol: string) => FunctionGraph | undefined,
    private readonly steps: ReadonlySet<string>,
  ) {}

  /** `names` say which value each variable holds, so that two stores are known to be to one place. */
  through(
    { body }: FunctionGraph,
    passed: readonly string[],
    entry: Standing,
    depth: number,
  ): Standing {
    const { order, rank, successors, predecessors, loops } = controlFlowOf(body);
    const names = new Map(body.parameters.map((variable, index) => [variable, passed[index]]));
    const varying = assignedTwice(body);
    const arriving = new Map([[0, entry]]);
    let returning: Standing | undefined;
    for (const block of order) {
      let standing = arriving.get(block)!;
      if (predecessors[block].length > 1) {
        for (const variable of varying) names.delete(variable);
        this.stepsLeft -= standing.size + varying.length;
      }
      const { instructions, end } = body.blocks[block];
      for (const instruction of instructions) {
        if (--this.stepsLeft < 0) return entry;
        const setting = settingsIn(body).stores.get(instruction);
        standing = this.after(instruction, setting, names, standing, depth);
      }
      if (end.op === 'return') {
        returning = eitherOf(returning, standing);
        const hasFailed = end.value?.kind === 'constant' && end.value.value !== 0;
        if (depth === 0 && !hasFailed) this.succeeded = eitherOf(this.succeeded, standing);
      }
      // A loop is walked once, and then left.
      const targets = successors[block].flatMap((next) =>
        rank[next] > rank[block] ? next : loops.get(next)!.exits.map(({ to }) => to),
      );
      for (const next of targets) arriving.set(next, eitherOf(arriving.get(next), standing));
    }
    return returning ?? entry;
  }

  private after(
    instruction: Instruction,
    setting: Setting | undefined,
    names: Map<number, string>,
    standing: Standing,
    depth: number,
  ): Standing {
    if (instruction.op === 'assign')
      names.set(instruction.variable, this.nameOf(instruction.value, names));
    if (instruction.op === 'store') this.versions.set(stepOf(instruction.address), this.stepsLeft);
    if (instruction.op === 'store' && setting && this.steps.has(setting.step)) {
      const made = { step: setting.step, setting, place: this.nameOf(instruction.address, names) };
      this.made.push(made);
      this.stepsLeft -= standing.size;
      const isReplaced = ({ step, place }: Made): boolean =>
        place === undefined ? step === made.step : place === made.place;
      return new Map(
        [...standing].map(([old, bits]) => [old, isReplaced(old) ? bits & ~setting.mask : bits]),
      ).set(made, setting.mask);
    }
    if (instruction.op !== 'call') return standing;
    const name = directTarget(instruction)?.target.name;
    if (name === GOES_INTO_SERVICE) this.inService = eitherOf(this.inService, standing);
    const callee = name !== undefined && depth < DEEPEST_CALLS ? this.follows(name) : undefined;
    const passed = callee
      ? instruction.arguments.map((argument) => this.nameOf(argument, names))
      : [];
    if (instruction.result !== undefined) names.delete(instruction.result);
    return callee ? this.through(callee, passed, standing, depth + 1) : standing;
  }

  private nameOf(expression: Expression, names: Map<number, string>): string {
    const LONGEST_NAME = 400;
    const unique = (): string => `?${this.stepsLeft--}`;
    switch (expression.kind) {
      case 'constant':
        return String(expression.value);
      case 'symbol':
        return expression.name;
      case 'variable': {
        const name = names.get(expression.variable);
        if (name === undefined || name.length > LONGEST_NAME)
          names.set(expression.variable, unique());
        return names.get(expression.variable)!;
      }
      case 'member':
        return `${this.nameOf(expression.base, names)}.${expression.step}`;
      case 'element':
        return `${this.nameOf(expression.base, names)}[${this.nameOf(expression.index, names)}]`;
      case 'load':
        return `${this.nameOf(expression.address, names)}*${this.versions.get(stepOf(expression.address))}`;
      default:
        return unique();
    }
  }
}

export interface Outcome {
  /** For each setting that was met, the bits that may outlast start-up. */
  settings: Map<Setting, number>;
  /** The same for what each variable or field held at first. */
  initial: Map<string, number>;
}

/** Only the settings of `steps` are followed, and only calls that `follows` gives a function for. Undefined if it is too long a walk. */
export function outcomeOfStartUp(
  initialize: FunctionGraph,
  steps: ReadonlySet<string>,
  follows: (symbol: string) => FunctionGraph | undefined,
): Outcome | undefined {
  const walk = new Walk(follows, steps);
  const initial: Made[] = [...steps].map((step) => ({ step }));
  walk.through(initialize, [], new Map(initial.map((made) => [made, -1])), 0);
  if (walk.stepsLeft < 0) return undefined;
  const lasting = (made: Made): number =>
    (walk.inService?.get(made) ?? -1) & (walk.succeeded?.get(made) ?? -1);
  const settings = new Map<Setting, number>();
  for (const made of walk.made)
    settings.set(made.setting!, (settings.get(made.setting!) ?? 0) | lasting(made));
  return { settings, initial: new Map(initial.map((made) => [made.step, lasting(made)])) };
}

export function mattersToStartUp(
  { body }: FunctionGraph,
  called: readonly string[],
  steps: ReadonlySet<string>,
): boolean {
  const { stores, unsettled } = settingsIn(body);
  const stored = [...unsettled, ...[...stores.values()].map(({ step }) => step)];
  // A global may be the pointer or the index through which a mode is set.
  return (
    called.includes(GOES_INTO_SERVICE) || stored.some((step) => steps.has(step) || !isField(step))
  );
}
