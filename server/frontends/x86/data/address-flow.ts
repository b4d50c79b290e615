import type { Routine } from '../../../../runtime/spec/routine';
import { findRoutine } from '../../../../runtime/spec/routines';
import { controlFlowOf } from '../../../graph/control-flow';
import type { BlockWrite, Body, Call, Expression, Return, Variable } from '../../../graph/graph';
import { calleeOf, forEachOperand, type Step } from '../../../graph/walk';
import type { TracedModule } from '../module/traced-module';
import { DataUses, type Holdings } from './data-uses';
import { isUnrelated, join, UNRELATED, type Provenance } from './provenance';

/**
 * Follows each address of data through variables, arguments and results, across the module. Gives
 * the uses in one function after another, and again when more addresses have reached a function.
 */
export function findDataUses(
  bodies: ReadonlyMap<number, Body>,
  module: TracedModule,
): Iterable<DataUses> {
  return new AddressFlow(bodies, module).run();
}

/** What a call returns, and the functions that must be followed again when that grows. */
interface Outcome {
  results: Holdings;
  callers: Set<Followed>;
}

interface Followed extends Outcome {
  entry: number;
  body: Body;
  /** By block. */
  atStart: Holdings[];
  uses: DataUses;
}

/** Returns whether `holdings` grew. */
function add(holdings: Holdings, variable: Variable, value: Provenance): boolean {
  const before = holdings.get(variable) ?? UNRELATED;
  const after = join(before, value);
  if (after === before) return false;
  holdings.set(variable, after);
  return true;
}

function assign(holdings: Holdings, variable: Variable, value: Provenance): void {
  if (isUnrelated(value)) holdings.delete(variable);
  else holdings.set(variable, value);
}

class AddressFlow {
  private readonly functions = new Map<string, Followed>();
  private readonly pointedAt: Followed[];
  private readonly throughPointer: Outcome = { results: new Map(), callers: new Set() };
  private readonly pending: Set<Followed>;

  constructor(
    bodies: ReadonlyMap<number, Body>,
    private readonly module: TracedModule,
  ) {
    for (const [entry, body] of bodies) {
      this.functions.set(module.naming.symbolsOfFunction(entry)[0], {
        entry,
        body,
        atStart: body.blocks.map(() => new Map()),
        uses: this.noUses(),
        results: new Map(),
        callers: new Set(),
      });
    }
    this.pending = new Set(this.functions.values());
    this.pointedAt = [...this.pending].filter(({ entry }) => module.isPointedAt(entry));
  }

  *run(): Iterable<DataUses> {
    for (const next of this.pending) {
      this.pending.delete(next);
      this.follow(next);
      yield next.uses;
    }
  }

  private noUses(): DataUses {
    return new DataUses(this.module.naming.imageSymbols.data);
  }

  private follow(current: Followed): void {
    const { body, atStart } = current;
    const { order, successors } = controlFlowOf(body);
    current.uses = this.noUses();
    const stale = new Set(order);
    for (const index of stale) {
      stale.delete(index);
      const { instructions, end } = body.blocks[index];
      const held = new Map(atStart[index]);
      for (const instruction of instructions) this.apply(instruction, held, current);
      this.apply(end, held, current);
      for (const next of successors[index])
        for (const [variable, value] of held)
          if (add(atStart[next], variable, value)) stale.add(next);
    }
  }

  private apply(step: Step, held: Holdings, current: Followed): void {
    const { uses } = current;
    const evaluate = (operand: Expression): Provenance => uses.evaluate(operand, held);
    switch (step.op) {
      case 'assign':
        return assign(held, step.variable, evaluate(step.value));
      case 'store':
        uses.write(evaluate(step.address), step.bytes);
        return uses.escape(evaluate(step.value));
      case 'write':
        return writeBlock(step, held, uses);
      case 'port':
        // The card may be told to write there.
        return forEachOperand(step, (operand) => uses.escape(evaluate(operand)));
      case 'call':
        return this.call(step, held, current);
      case 'return':
        return this.handBack(step, held, current);
      default:
        return forEachOperand(step, evaluate);
    }
  }

  private call(call: Call, held: Holdings, caller: Followed): void {
    const { uses } = caller;
    const name = calleeOf(call);
    const callee = name === undefined ? undefined : this.functions.get(name);
    const passed = call.arguments.map((argument) => uses.evaluate(argument, held));
    let outcome: Outcome | undefined = callee;
    if (callee) {
      this.enter(callee, passed, held);
    } else if (name !== undefined) {
      passToImport(findRoutine(name), passed, uses);
    } else {
      uses.evaluate(call.target, held);
      for (const value of passed) uses.escape(value);
      for (const target of this.pointedAt) this.enter(target, [], held);
      outcome = this.throughPointer;
    }

    outcome?.callers.add(caller);
    for (const variable of [call.result, call.resultHigh, ...(call.clobbers ?? [])])
      if (variable !== undefined)
        assign(held, variable, outcome?.results.get(variable) ?? UNRELATED);
  }

  private enter(callee: Followed, passed: readonly Provenance[], held: Holdings): void {
    const { parameters, registers } = callee.body;
    const receive = (variable: Variable, value = UNRELATED): void => {
      if (add(callee.atStart[0], variable, value)) this.pending.add(callee);
    };
    parameters.forEach((parameter, index) => receive(parameter, passed[index]));
    for (const register of registers?.parameters ?? []) receive(register, held.get(register));
  }

  private handBack(end: Return, held: Holdings, current: Followed): void {
    const { entry, body, uses } = current;
    const results = body.registers?.results ?? [];
    this.addResults(current, results, held);
    if (this.module.isPointedAt(entry)) this.addResults(this.throughPointer, results, held);
    if (this.module.isExported(entry) && end.value) uses.escape(uses.evaluate(end.value, held));
  }

  private addResults(outcome: Outcome, registers: readonly Variable[], held: Holdings): void {
    for (const register of registers) {
      if (!add(outcome.results, register, held.get(register) ?? UNRELATED)) continue;
      for (const caller of outcome.callers) this.pending.add(caller);
    }
  }
}

function writeBlock(
  { address, bytes, contents }: BlockWrite,
  held: Holdings,
  uses: DataUses,
): void {
  const length = bytes.kind === 'constant' ? bytes.value >>> 0 : Infinity;
  uses.write(uses.evaluate(address, held), length);
  if (contents.kind === 'fill') uses.escape(uses.evaluate(contents.value, held));
  if (contents.kind === 'copy') uses.evaluate(contents.from, held);
}

function passToImport(routine: Routine | undefined, passed: Provenance[], uses: DataUses): void {
  passed.forEach((value, index) => {
    const type = routine?.parameters[index]?.type ?? '';
    if (type === 'LONG *') uses.write(value, 4);
    else if (!type.startsWith('const ')) uses.escape(value);
  });
}
