import { findRoutine } from '../../../runtime/spec/routines';
import { isComparison } from '../../graph/operators';
import { controlFlowOf } from '../../graph/control-flow';
import type { Body, Call, Expression, Instruction, Terminator, Variable } from '../../graph/graph';
import type { SizedLoad, SizedStore } from './lower-terms';
import type { Naming } from './naming';
import { EAX, REGISTERS } from '../../../runtime/x86/registers';
import { operandsOf } from './variables';

/** Somewhere from `low` to `high`. */
export interface Pointer {
  /**
   * `data` was reached from the address `origin` in the data image. `content` is whatever the word at `origin` holds.
   * `foreign` is any other pointer that was moved back, by `-origin` bytes, as to the structure around a field.
   */
  kind: 'data' | 'content' | 'foreign';
  origin: number;
  low: number;
  high: number;
}

/** What the code does with the addresses of the module's data. */
export interface DataUses {
  /** With `high` moved to the last byte. */
  written: Pointer[];
  /** Stored in memory or handed to other code, so that anything may be written through them. */
  escaped: Pointer[];
  reads: Map<SizedLoad, readonly Pointer[]>;
}

export interface FunctionBody {
  body: Body;
  isPointedAt: boolean;
  isExported: boolean;
}

type Holdings = Map<Variable, readonly Pointer[]>;

interface Run extends FunctionBody {
  atStart: Holdings[];
  results: Holdings;
  callers: Set<Run>;
}

const NONE: readonly Pointer[] = [];
/** A variable that may hold more than this, such as the text of a routine that prints, may point anywhere. */
const MOST_POINTERS = 64;
const ANYWHERE: Pointer = { kind: 'data', origin: -Infinity, low: -Infinity, high: Infinity };

export function isData({ kind }: Pointer): boolean {
  return kind === 'data';
}

export function pointerTo(offset: number, kind: Pointer['kind'] = 'data'): Pointer {
  return { kind, origin: offset, low: offset, high: offset };
}

function keyOf({ kind, origin }: Pointer): string {
  return kind + origin;
}

/** A pointer that is reached in two ways may go on moving, so it is taken to the end at once. Returns whether `into` grew. */
function join(into: Holdings, variable: Variable, pointers: readonly Pointer[]): boolean {
  const before = into.get(variable) ?? NONE;
  if (pointers === before || pointers.length === 0 || before[0] === ANYWHERE) return false;
  const byOrigin = new Map(before.map((pointer) => [keyOf(pointer), pointer]));
  let grew = false;
  for (const pointer of pointers) {
    const known = byOrigin.get(keyOf(pointer));
    if (known && known.low <= pointer.low && pointer.high <= known.high) continue;
    const low =
      known && pointer.low < known.low
        ? pointer.low < pointer.origin
          ? -Infinity
          : pointer.origin
        : known?.low;
    byOrigin.set(keyOf(pointer), low === undefined ? pointer : { ...pointer, low, high: Infinity });
    grew = true;
  }
  if (grew) into.set(variable, byOrigin.size > MOST_POINTERS ? [ANYWHERE] : [...byOrigin.values()]);
  return grew;
}

/** Where the pointers in a stack slot are held once a call has taken them as an argument. */
function spent(variable: Variable): Variable {
  return -1 - variable;
}

function moved(pointers: readonly Pointer[], least: number, most: number): readonly Pointer[] {
  return pointers.length === 0
    ? NONE
    : pointers.map((pointer) => ({
        ...pointer,
        low: pointer.low + least,
        high: pointer.high + most,
      }));
}

function both(first: readonly Pointer[], second: readonly Pointer[]): readonly Pointer[] {
  return first.length === 0 ? second : second.length === 0 ? first : [...first, ...second];
}

/** Follows each address of data through variables, arguments and results. An index is taken not to be negative. */
class PointerFlow {
  private readonly runs = new Map<string, Run>();
  private readonly pointedAt: Run[];
  /** What calls through pointers return, and who makes them. The OS writes through no result. */
  private readonly indirect: Pick<Run, 'results' | 'callers'> = {
    results: new Map(),
    callers: new Set(),
  };
  private readonly pending = new Set<Run>();
  private readonly uses = new Map<Run, DataUses>();
  private current: DataUses = { written: [], escaped: [], reads: new Map() };
  private held: Holdings = new Map();

  constructor(
    functions: ReadonlyMap<string, FunctionBody>,
    private readonly naming: Naming,
  ) {
    for (const [symbol, found] of functions)
      this.runs.set(symbol, {
        ...found,
        atStart: found.body.blocks.map(() => new Map()),
        results: new Map(),
        callers: new Set(),
      });
    this.pointedAt = [...this.runs.values()].filter(({ isPointedAt }) => isPointedAt);
  }

  run(): DataUses {
    for (const run of this.runs.values()) this.pending.add(run);
    for (const run of this.pending) {
      this.pending.delete(run);
      this.follow(run);
    }
    const all = [...this.uses.values()];
    return {
      written: all.flatMap(({ written }) => written),
      escaped: all.flatMap(({ escaped }) => escaped),
      reads: new Map(all.flatMap(({ reads }) => [...reads])),
    };
  }

  private follow(run: Run): void {
    const { order, successors } = controlFlowOf(run.body);
    this.uses.set(run, (this.current = { written: [], escaped: [], reads: new Map() }));
    const stale = new Set(order);
    for (const index of stale) {
      stale.delete(index);
      const { instructions, end } = run.body.blocks[index];
      this.held = new Map(run.atStart[index]);
      for (const step of instructions) this.apply(step, run);
      this.apply(end, run);
      for (const next of successors[index])
        for (const [variable, pointers] of this.held)
          if (join(run.atStart[next], variable, pointers)) stale.add(next);
    }
  }

  private apply(step: Instruction | Terminator, run: Run): void {
    if (step.op === 'assign') this.hold(step.variable, this.pointersIn(step.value));
    else if (step.op === 'call') this.call(step, run);
    else if (step.op === 'store') {
      this.write(step.address, (step as SizedStore).bytes ?? 4);
      this.escape(step.value);
    } else if (step.op === 'port') for (const operand of operandsOf(step)) this.escape(operand);
    else if (step.op === 'return') {
      if (run.isExported) this.escape(step.value);
      if (run.isPointedAt) this.handBack(this.indirect, EAX.variable);
      for (const variable of run.body.registerResults ?? []) this.handBack(run, variable);
    } else for (const operand of operandsOf(step)) if (operand) this.pointersIn(operand);
  }

  private call({ target, arguments: passed, clobbers = [], result }: Call, caller: Run): void {
    const callee = target.kind === 'symbol' ? this.runs.get(target.name) : undefined;
    const routine = target.kind === 'symbol' ? findRoutine(target.name) : undefined;
    passed.forEach((argument, index) => {
      const type = routine?.parameters[index]?.type;
      if (callee) this.pass(callee, callee.body.parameters[index], this.pointersIn(argument));
      else if (type === 'LONG *') this.write(argument, 4);
      // A call through a pointer is given the whole stack, with what earlier calls have left there.
      else if (target.kind !== 'symbol' && argument.kind === 'variable')
        this.escapeAll(this.held.get(argument.variable) ?? NONE);
      else if (!type?.startsWith('const ')) this.escape(argument);
    });
    if (callee || routine) for (const argument of passed) this.spend(argument);
    for (const each of callee ? [callee] : target.kind === 'symbol' ? [] : this.pointedAt)
      for (const register of each.body.registerParameters ?? [])
        this.pass(each, register, this.held.get(register) ?? NONE);
    const returning = target.kind === 'symbol' ? callee : this.indirect;
    returning?.callers.add(caller);
    for (const variable of result === undefined ? clobbers : [result, ...clobbers])
      this.hold(variable, returning?.results.get(variable) ?? NONE);
  }

  private spend(argument: Expression): void {
    if (argument.kind !== 'variable' || argument.variable < REGISTERS.length) return;
    join(this.held, spent(argument.variable), this.held.get(argument.variable) ?? NONE);
    this.held.delete(argument.variable);
  }

  private handBack(
    { results, callers }: Pick<Run, 'results' | 'callers'>,
    variable: Variable,
  ): void {
    if (join(results, variable, this.held.get(variable) ?? NONE))
      for (const caller of callers) this.pending.add(caller);
  }

  private pass(callee: Run, parameter: Variable, pointers: readonly Pointer[]): void {
    if (join(callee.atStart[0], parameter, pointers)) this.pending.add(callee);
  }

  private hold(variable: Variable, pointers: readonly Pointer[]): void {
    this.held.delete(variable);
    this.held.delete(spent(variable));
    if (pointers.length > 1) join(this.held, variable, pointers);
    else if (pointers.length === 1) this.held.set(variable, pointers);
  }

  private write(address: Expression, bytes: number): void {
    for (const pointer of moved(this.pointersIn(address), 0, bytes - 1))
      this.current.written.push(pointer);
  }

  private escape(value: Expression | undefined): void {
    if (value) this.escapeAll(this.pointersIn(value));
  }

  private escapeAll(pointers: readonly Pointer[]): void {
    for (const pointer of pointers) if (isData(pointer)) this.current.escaped.push(pointer);
  }

  private pointersIn(expression: Expression): readonly Pointer[] {
    const origin = this.naming.dataOffsetOf(expression);
    if (origin !== undefined) return [pointerTo(origin)];
    switch (expression.kind) {
      case 'variable':
        return both(
          this.held.get(expression.variable) ?? NONE,
          this.held.get(spent(expression.variable)) ?? NONE,
        );
      case 'load': {
        const pointers = this.pointersIn(expression.address);
        if (pointers.length > 0) this.current.reads.set(expression as SizedLoad, pointers);
        const word = this.naming.dataOffsetOf(expression.address);
        return word === undefined ? NONE : [pointerTo(word, 'content')];
      }
      case 'element': {
        const inIndex = this.pointersIn(expression.index).filter(isData);
        return moved(both(this.pointersIn(expression.base), inIndex), 0, Infinity);
      }
      case 'binary':
        return this.calculate(expression);
      default:
        return NONE;
    }
  }

  private calculate({
    operator,
    left,
    right,
  }: Expression & { kind: 'binary' }): readonly Pointer[] {
    const [first, second] = [this.pointersIn(left), this.pointersIn(right)];
    if (isComparison(operator) || operator === '&&' || operator === '||') return NONE;
    if (right.kind === 'constant' && (operator === '+' || operator === '-')) {
      const distance = operator === '+' ? right.value : -right.value;
      const result = moved(first, distance, distance);
      // Whatever else it may be, the operand may also be a pointer from elsewhere.
      const isFirstMove = distance < 0 && !first.some(({ kind }) => kind === 'foreign');
      return isFirstMove ? both(result, [pointerTo(distance, 'foreign')]) : result;
    }
    const own = both(first, second).filter(
      (pointer) => isData(pointer) || (pointer.kind === 'foreign' && operator === '+'),
    );
    if (operator === '+' || operator === '-')
      return moved(own, operator === '-' ? -Infinity : 0, Infinity);
    // Rounding down undoes what was added to round up.
    return own.map((pointer) => ({
      ...pointer,
      low: Math.min(pointer.low, pointer.origin),
      high: Infinity,
    }));
  }
}

export function followDataPointers(
  functions: ReadonlyMap<string, FunctionBody>,
  naming: Naming,
): DataUses {
  return new PointerFlow(functions, naming).run();
}
