import { binary, constant, UNKNOWN, type Expression, type Instruction, type Site } from '../analysis/graph';
import { fieldOf } from './dead-flags';
import { stackOffsetOf, type Frame } from './frame';
import type { Naming } from './naming';
import { variable } from './overlaps';
import type { Relocations } from './relocations';
import type { StackLayout } from './stack-layout';
import { ESP, maskOf, TABLE_INDEX, type Location, type Memory, type Step, type Term } from './terms';

/** Turns terms and steps into the graph's expressions and instructions, given the frame in which they run. */
export class TermLowering {
  constructor(
    private readonly layout: StackLayout,
    private readonly naming: Naming,
    private readonly relocations: Relocations,
    private readonly deadFlags: ReadonlySet<number>,
  ) {}

  expression(term: Term, frame: Frame): Expression {
    if (term.kind === 'unknown' || term.kind === 'flags' || term.kind === 'constant') return term;
    if (term.kind === 'address') return this.naming.addressOf(term.target);
    const stackOffset = stackOffsetOf(frame.evaluate(term));
    if (stackOffset !== undefined) return this.layout.addressOf(stackOffset) ?? UNKNOWN;
    if (term.kind === 'register') return variable(term.variable);
    if (term.kind === 'memory') return this.read(term, frame);
    return (
      this.element(term, frame, false) ?? binary(term.operator, this.expression(term.left, frame), this.expression(term.right, frame))
    );
  }

  instructions(step: Step, frame: Frame, site: Site): Instruction[] {
    const lower = (term: Term | undefined): Expression | undefined => term && this.expression(term, frame);
    switch (step.op) {
      case 'set':
        return [...this.tableIndex(step.value, frame), ...this.write(step.target, step.value, frame, site)];
      case 'restore':
        return [{ op: 'restore', value: this.expression(step.value, frame), site }];
      case 'port':
        return [{ op: 'port', port: this.expression(step.port, frame), value: lower(step.value), count: lower(step.count), site }];
      case 'repeat':
        return [{ op: 'repeat', count: this.expression(step.count, frame), site }];
      default:
        return [{ ...step, site }];
    }
  }

  /** Keeps the index of a load from a jump table, for the jump that follows it. */
  tableIndex(term: Term, frame: Frame): Instruction[] {
    if (term.kind !== 'memory' || frame.evaluate(term).kind !== 'item') return [];
    const address = this.address(term.address, frame);
    return [{ op: 'assign', variable: TABLE_INDEX.variable, value: address.kind === 'element' ? address.index : UNKNOWN }];
  }

  private write(target: Location, term: Term, frame: Frame, written: Site): Instruction[] {
    if (target === ESP) return [];
    const value = this.expression(term, frame);
    // With no site, neither a register nor a push is taken for the keeper of saved flags that only pass through it.
    if (target.kind === 'register') return [{ op: 'assign', variable: target.variable, value }];
    const place = this.placeOf(target, frame);
    const site = (stackOffsetOf(frame.evaluate(target.address)) ?? Infinity) < (frame.depth ?? 0) ? undefined : written;
    if (typeof place !== 'number') return [{ op: 'store', address: place, value, site }];
    return [{ op: 'assign', variable: place, value, site, savesFlags: site && frame.evaluate(term).kind === 'flags' }];
  }

  private read(memory: Memory, frame: Frame): Expression {
    const place = this.placeOf(memory, frame);
    if (typeof place === 'number') return variable(place);
    if (this.deadFlags.has(fieldOf(memory) ?? 0) && stackOffsetOf(frame.evaluate(memory.address)) === undefined) return constant(0);
    const load: Expression = { kind: 'load', address: place };
    return memory.size < 4 ? binary('&', load, constant(maskOf(memory.size))) : load;
  }

  /** A variable, or an address. */
  private placeOf({ address, size }: Memory, frame: Frame): number | Expression {
    const offset = stackOffsetOf(frame.evaluate(address));
    if (offset === undefined) return this.address(address, frame);
    return this.layout.addressOf(offset) ?? this.layout.cellAt(offset, size).variable;
  }

  private address(term: Term, frame: Frame): Expression {
    return this.element(term, frame, true) ?? this.expression(term, frame);
  }

  /** A sum is an element if one side is a relocated address or, where the sum is used as an address, if one side is scaled. */
  private element(term: Term, frame: Frame, isAddress: boolean): Expression | undefined {
    if (term.kind !== 'binary' || term.operator !== '+' || term.right.kind === 'constant') return undefined;
    const swapped = frame.evaluate(term.right).kind === 'address' || frame.evaluate(term.left).kind === 'multiple';
    const [baseTerm, offsetTerm] = swapped ? [term.right, term.left] : [term.left, term.right];
    const [base, offset] = [frame.evaluate(baseTerm), frame.evaluate(offsetTerm)];
    if (base.kind !== 'address' && !(isAddress && offset.kind === 'multiple')) return undefined;
    const tableLength = (stride: number): number =>
      base.kind === 'address' ? this.relocations.codeTableAt(base.target, stride).length : 0;
    // Assembly often keeps a byte offset in a register, and adds that to a table of routines.
    const stride = offset.kind === 'multiple' ? offset.stride : tableLength(4) > 1 ? 4 : 1;
    const scaled =
      offsetTerm.kind === 'binary' &&
      offsetTerm.operator === '*' &&
      offsetTerm.right.kind === 'constant' &&
      offsetTerm.right.value === stride;
    const bytes = this.expression(scaled ? offsetTerm.left : offsetTerm, frame);
    const index = scaled || stride === 1 ? bytes : binary('/', bytes, constant(stride));
    return { kind: 'element', base: this.expression(baseTerm, frame), index, stride, count: tableLength(stride) || undefined };
  }
}
