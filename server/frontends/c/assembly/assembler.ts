// Lowers inline assembly. The text is only read here: what it does is the x86 layer's to say.
import { plain, UNSIGNED } from '../../../../runtime/c/types';
import { conditionTerm } from '../../../../runtime/x86/conditions';
import { directionAfterUnknown, type Direction } from '../../../../runtime/x86/operation';
import {
  EAX,
  LONG_REGISTERS,
  registerNamed,
  wholeOf,
  type Register,
} from '../../../../runtime/x86/registers';
import type { Term } from '../../../../runtime/x86/terms';
import { Frame } from '../../../../runtime/x86/tracing/frame';
import {
  UNKNOWN,
  variable,
  type Block,
  type Expression,
  type Site,
  type Variable,
} from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import type { Builder } from '../lowering/builder';
import { converted } from '../lowering/values/conversions';
import type { Labels } from '../lowering/statements/labels';
import { isWide, NOTHING_KNOWN, type Operand } from '../lowering/values/operand';
import type { Places } from '../lowering/values/places';
import { masked } from '../lowering/values/words';
import type { Assembly } from './assembly';
import { InstructionLowering } from './instructions';
import { listItems } from './listing';
import { filledPart, Operands, type BoundOperand } from './operands';
import { RegisterFile } from './register-file';
import { AssemblyStack } from './stack';
import { StepLowering } from './steps';
import { Symbols } from './symbols';
import { traceStatement } from './tracing';
import { usedRegisters } from './used-registers';

/** What a statement leaves for one that follows it with no C in between. */
interface Ending {
  block: Block;
  length: number;
  registers: Register[];
  direction: Direction;
}

/** The registers that an operand fills before the statement, with their values. */
function inputsOf({ home, input }: BoundOperand): [Register, Expression][] {
  if (home.kind !== 'register' || !input) return [];
  const word = plain(input.type).kind === 'structure' ? UNKNOWN : input.value;
  const low: [Register, Expression] = [home.register, masked(word, maskOf(home.register.size))];
  return home.upper && input.high ? [low, [home.upper, input.high]] : [low];
}

/** What an operand takes after the statement: one word, or two. */
function outputsOf({ constraint, home, operand }: BoundOperand): Term[] {
  if (!constraint.isOutput) return [];
  if (home.kind === 'condition') return [conditionTerm(home.condition)];
  if (home.kind !== 'register') return [];
  return home.upper && isWide(operand.type)
    ? [home.register, home.upper]
    : [filledPart(home.register, operand)];
}

/** Serves one function. */
export class InlineAssembler {
  private readonly stack: AssemblyStack;
  /** The variables of the registers that outlive a statement. */
  private readonly lasting = new Map<Register, Variable>();
  private ending: Ending | undefined = undefined;

  constructor(
    private readonly builder: Builder,
    private readonly places: Places,
    private readonly labels: Labels,
  ) {
    this.stack = new AssemblyStack(builder);
  }

  /** EAX, if any assembly has left something there. */
  get result(): Expression | undefined {
    const index = this.lasting.get(EAX);
    return index === undefined ? undefined : variable(index);
  }

  lower(assembly: Assembly, expressions: readonly Operand[], site: Site): Operand {
    const { builder, places, stack } = this;
    const { registers: carried, direction } = this.carriedOver();
    const symbols = new Symbols(places);
    const operands = new Operands(assembly, expressions, places, symbols);
    const traced = traceStatement(listItems(assembly, operands, symbols, site), direction);

    const inputs = new Map(operands.all.flatMap(inputsOf));
    const result = registerNamed(assembly.result ?? '');
    const needed = [
      ...inputs.keys(),
      ...operands.all.flatMap(outputsOf),
      ...(result ? [result] : []),
    ];
    const used = usedRegisters(
      traced.items.flatMap(({ description }) => description ?? []),
      needed,
    );
    const lasting = this.lastingAmong(used, assembly);
    const registers = this.registerFileOf(used, lasting);
    const kept = carried.filter((register) => lasting.includes(register));
    registers.forgetAllBut([...kept, ...inputs.keys()]);
    // To write a register brings its parts into step with it.
    for (const register of kept) registers.write(register, registers.read(register));
    for (const [register, value] of inputs) registers.write(register, value);

    const steps = new StepLowering(builder, registers, stack, symbols);
    const exits = new Map(assembly.labels?.map((name) => [name, this.labels.blockOf(name)]));
    const instructions = new InstructionLowering(builder, registers, stack, steps, exits);
    for (const item of traced.items) instructions.lower(item);
    stack.finishStatement(traced.after?.depth);

    if (!instructions.isComplete) this.assumeWorst(assembly, operands.all, site);
    this.storeOutputs(operands.all, steps, instructions.isComplete, site);
    const value = result && builder.hold(registers.read(result));
    this.ending = {
      block: builder.current,
      length: builder.current.instructions.length,
      registers: assembly.isTemplate || result ? [] : [...new Set([...carried, ...lasting])],
      direction: traced.after?.direction ?? 'up',
    };
    return value ? { type: UNSIGNED, value } : NOTHING_KNOWN;
  }

  /** Any C in between may have been compiled to use any register. */
  private carriedOver(): Pick<Ending, 'registers' | 'direction'> {
    const { ending, builder } = this;
    if (!ending) return { registers: [], direction: 'up' };
    const isAdjacent =
      ending.block === builder.current && ending.length === builder.current.instructions.length;
    return isAdjacent
      ? ending
      : { registers: [], direction: directionAfterUnknown(ending.direction) };
  }

  /** A statement with operands hands its results over through those. Others leave registers. */
  private lastingAmong(used: ReadonlySet<Register>, assembly: Assembly): Register[] {
    if (assembly.isTemplate || assembly.result) return [];
    const wholes = new Set([...used].map(wholeOf));
    return LONG_REGISTERS.filter((register) => wholes.has(register.variable));
  }

  private registerFileOf(used: ReadonlySet<Register>, lasting: readonly Register[]): RegisterFile {
    const { builder } = this;
    const variables = new Map<Register, Variable>();
    for (const register of lasting) {
      const index = this.lasting.get(register) ?? builder.newVariable();
      this.lasting.set(register, index);
      variables.set(register, index);
    }
    for (const register of used)
      if (!variables.has(register)) variables.set(register, builder.newTemporary());
    return new RegisterFile(builder, variables);
  }

  /** Instructions that are not understood may write all the memory that the statement declares. */
  private assumeWorst(assembly: Assembly, operands: readonly BoundOperand[], site: Site): void {
    const contents = { kind: 'unknown' } as const;
    const overwriteFrom = (address: Expression): void =>
      this.builder.emit({ op: 'write', address, bytes: UNKNOWN, contents, site });
    for (const { constraint, home, operand, input } of operands) {
      if (home.kind === 'memory' && constraint.isOutput && 'address' in operand)
        this.places.writeBlock(operand, contents, site);
      if (assembly.clobbersMemory && input && plain(input.type).kind === 'pointer')
        overwriteFrom(input.value);
    }
    if (assembly.clobbersMemory) overwriteFrom(UNKNOWN);
  }

  private storeOutputs(
    operands: readonly BoundOperand[],
    steps: StepLowering,
    isKnown: boolean,
    site: Site,
  ): void {
    const frame = new Frame('entry');
    const results = operands.map((bound) =>
      outputsOf(bound).map((term) => (isKnown ? steps.value(term, frame) : UNKNOWN)),
    );
    for (const [index, [low, high = UNKNOWN]] of results.entries()) {
      if (!low) continue;
      const { operand } = operands[index];
      const value = converted(this.builder, { type: UNSIGNED, value: low }, operand.type);
      this.places.store(operand, value.high ? { ...value, high } : value, site);
    }
  }
}
