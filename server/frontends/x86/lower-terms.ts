import {
  binary,
  constant,
  UNKNOWN,
  type Expression,
  type Instruction,
  type Site,
} from '../../graph/graph';
import { fieldOf } from './dead-flags';
import type { Frame } from '../../../runtime/x86/tracing/frame';
import { stackOffsetOf } from '../../../runtime/x86/tracing/values';
import type { NarrowFields } from './narrow-fields';
import { withoutWide } from './wide-terms';
import { plus, type Naming } from './naming';
import { variable } from './overlaps';
import type { StackLayout } from './stack-layout';
import type { Step } from '../../../runtime/x86/operation';
import { ESP, STORED, TABLE_INDEX } from '../../../runtime/x86/registers';
import { maskOf, number, type Memory, type Term } from '../../../runtime/x86/terms';
import type { Tracer } from '../../../runtime/x86/tracing/tracer';

const INTERRUPT_FLAG = 0x200;
const DIRECTION_FLAG = 0x400;

/** The graph does not say how much memory an access covers. */
export type SizedLoad = Expression & { kind: 'load'; bytes: number };
/** One that `isPart` only repeats some bytes of the store before it. */
export type SizedStore = Instruction & { op: 'store'; bytes?: number; isPart?: boolean };

function distanceInLocal(address: Expression): number | undefined {
  if (address.kind === 'frame') return 0;
  return address.kind === 'binary' &&
    address.left.kind === 'frame' &&
    address.right.kind === 'constant'
    ? address.right.value
    : undefined;
}

function unknownContents({ contents }: Step & { op: 'write' }): Term {
  if (contents.kind === 'unknown') return contents;
  const part: Term =
    contents.kind === 'fill' ? contents.value : { kind: 'memory', address: contents.from, size: 4 };
  return { kind: 'unknown', from: [part] };
}

/** Turns terms and steps into the graph's expressions and instructions, given the frame in which they run. */
export class TermLowering {
  constructor(
    private readonly layout: StackLayout,
    private readonly naming: Naming,
    private readonly tracer: Tracer,
    private readonly deadFlags: ReadonlySet<number>,
    private readonly narrowFields: NarrowFields,
  ) {}

  expression(term: Term, frame: Frame): Expression {
    if (term.kind === 'unknown')
      return (term.from ?? []).reduce(
        (mixed: Expression, part) => binary('+', mixed, this.expression(part, frame)),
        UNKNOWN,
      );
    if (term.kind === 'flags' || term.kind === 'constant') return term;
    if (term.kind === 'address') return this.naming.addressOf(term.target);
    if (term.kind === 'wide') return this.expression(withoutWide(term), frame);
    const stackOffset = stackOffsetOf(frame.evaluate(term));
    if (stackOffset !== undefined) return this.layout.addressOf(stackOffset) ?? UNKNOWN;
    if (term.kind === 'register') return variable(term.variable);
    if (term.kind === 'memory') return this.read(term, frame);
    if (term.operator === 'extend') {
      const unused = constant(term.right.kind === 'constant' ? 32 - term.right.value : 0);
      return binary('>>', binary('<<', this.expression(term.left, frame), unused), unused);
    }
    return (
      this.element(term, frame, false) ??
      binary(term.operator, this.expression(term.left, frame), this.expression(term.right, frame))
    );
  }

  instructions(step: Step, frame: Frame, findSite: () => Site): Instruction[] {
    if (step.op === 'set')
      return [...this.tableIndex(step.value, frame), ...this.write(step, frame, findSite)];
    const site = findSite();
    const lower = (term: Term | undefined): Expression | undefined =>
      term && this.expression(term, frame);
    switch (step.op) {
      case 'restore': {
        const word = frame.evaluate(step.value);
        if (word.kind !== 'constant')
          return [{ op: 'restore', value: this.expression(step.value, frame), site }];
        return [
          { op: word.value & INTERRUPT_FLAG ? 'enable' : 'disable', site },
          { op: 'direction', set: (word.value & DIRECTION_FLAG) !== 0, site },
        ];
      }
      case 'port':
        return [
          {
            op: 'port',
            port: this.expression(step.port, frame),
            value: lower(step.value),
            count: lower(step.count),
            site,
          },
        ];
      case 'write': {
        const store: SizedStore = {
          op: 'store',
          address: this.address(step.address, frame),
          value: this.expression(unknownContents(step), frame),
          site,
          bytes: Infinity,
        };
        return [store];
      }
      case 'repeat':
        return [{ op: 'repeat', count: this.expression(step.count, frame), site }];
      default:
        return [{ ...step, site }];
    }
  }

  /** Keeps the index of a load from a jump table, for the jump that follows it. */
  tableIndex(term: Term, frame: Frame): Instruction[] {
    const item = term.kind === 'memory' ? frame.evaluate(term) : undefined;
    if (term.kind !== 'memory' || item?.kind !== 'item') return [];
    const address = this.address(term.address, frame);
    const value =
      address.kind === 'element'
        ? address.index
        : binary(
            '/',
            binary('-', address, this.naming.addressOf(item.target)),
            constant(Math.max(item.stride, 4)),
          );
    return [{ op: 'assign', variable: TABLE_INDEX.variable, value }];
  }

  private write(
    { target, value: term }: Step & { op: 'set' },
    frame: Frame,
    findSite: () => Site,
  ): Instruction[] {
    if (target === ESP) return [];
    const value = this.expression(term, frame);
    // With no site, neither a register nor a push is taken for the keeper of saved flags that only pass through it.
    if (target.kind === 'register') return [{ op: 'assign', variable: target.variable, value }];
    const place = this.placeOf(target, frame);
    const site =
      (stackOffsetOf(frame.evaluate(target.address)) ?? Infinity) < (frame.depth ?? 0)
        ? undefined
        : findSite();
    const bytes = target.size;
    if (typeof place !== 'number')
      return this.store(target, { op: 'store', address: place, value, site, bytes });
    return [
      {
        op: 'assign',
        variable: place,
        value,
        site,
        savesFlags: site && frame.evaluate(term).kind === 'flags',
      },
    ];
  }

  private store({ address: term, size }: Memory, whole: SizedStore): Instruction[] {
    const { address } = whole;
    // A callee knows a local by the distance from its start.
    const inLocal = distanceInLocal(address);
    const cells = this.narrowFields.within(
      inLocal === undefined ? [term] : [term, number(inLocal)],
      size,
    );
    if (cells.length === 0) return [whole];
    const stored = variable(STORED.variable);
    const parts = cells.map(({ distance, size: cellSize }): SizedStore => {
      const part = binary(
        '&',
        binary('u>>', stored, constant(8 * distance)),
        constant(maskOf(cellSize)),
      );
      return {
        op: 'store',
        address: plus(address, distance),
        value: distance + cellSize <= size ? part : UNKNOWN,
        bytes: 1,
        isPart: true,
      };
    });
    return [
      { op: 'assign', variable: STORED.variable, value: whole.value },
      { ...whole, value: stored },
      ...parts,
    ];
  }

  private read(memory: Memory, frame: Frame): Expression {
    const place = this.placeOf(memory, frame);
    if (typeof place === 'number') return variable(place);
    if (
      this.deadFlags.has(fieldOf(memory) ?? 0) &&
      stackOffsetOf(frame.evaluate(memory.address)) === undefined
    )
      return constant(0);
    const load: SizedLoad = { kind: 'load', address: place, bytes: memory.size };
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
    if (term.kind !== 'binary' || term.operator !== '+' || term.right.kind === 'constant')
      return undefined;
    const swapped =
      frame.evaluate(term.right).kind === 'address' ||
      frame.evaluate(term.left).kind === 'multiple';
    const [baseTerm, offsetTerm] = swapped ? [term.right, term.left] : [term.left, term.right];
    const [base, offset] = [frame.evaluate(baseTerm), frame.evaluate(offsetTerm)];
    if (base.kind !== 'address' && !(isAddress && offset.kind === 'multiple')) return undefined;
    const tableLength = (stride: number): number =>
      base.kind === 'address'
        ? this.tracer.code.relocations.codeTableAt(base.target, stride).length
        : 0;
    // Assembly often keeps a byte offset in a register, and adds that to a table of routines.
    const stride = offset.kind === 'multiple' ? offset.stride : tableLength(4) > 1 ? 4 : 1;
    const scaled =
      offsetTerm.kind === 'binary' &&
      offsetTerm.operator === '*' &&
      offsetTerm.right.kind === 'constant' &&
      offsetTerm.right.value === stride;
    const bytes = this.expression(scaled ? offsetTerm.left : offsetTerm, frame);
    const index = scaled || stride === 1 ? bytes : binary('/', bytes, constant(stride));
    return {
      kind: 'element',
      base: this.expression(baseTerm, frame),
      index,
      stride,
      count: tableLength(stride) || undefined,
    };
  }
}
