import { EBP, ESP } from '../../../../runtime/x86/registers';
import { type Halves, type Memory, type Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import { stackOffsetOf, type Value } from '../../../../runtime/x86/tracing/values';
import { binary, constant, UNKNOWN, type Expression } from '../../../graph/graph';
import { hasFramePointer } from '../module/scalar-locals';
import type { TracedModule } from '../module/traced-module';
import type { BlockConstants } from './block-constants';
import type { StackLayout } from './stack-layout';

/** A larger factor is no size of an element. */
const LARGEST_STRIDE = 0x10000;

/** Whether it is ESP or the frame pointer, plus a constant. */
function isFrameRelative(term: Term, frame: Frame): boolean {
  if (term.kind === 'binary')
    return term.right.kind === 'constant' && isFrameRelative(term.left, frame);
  return term === ESP || (term === EBP && hasFramePointer(frame));
}

/** Turns the terms of one function into expressions, given the frame in which they are read. */
export class ExpressionLowering {
  constructor(
    private readonly layout: StackLayout,
    private readonly constants: BlockConstants,
    private readonly module: TracedModule,
  ) {}

  value(term: Term, frame: Frame): Expression {
    if (isFrameRelative(term, frame)) {
      const offset = stackOffsetOf(frame.evaluate(term));
      if (offset !== undefined) return this.layout.addressOf(offset);
    }
    switch (term.kind) {
      case 'constant':
      case 'flags':
        return term;
      case 'address':
        return this.module.naming.addressOf(term.target);
      case 'register':
        return this.constants.read(term.variable);
      case 'memory':
        return this.load(term, frame);
      case 'unknown':
        return this.mixture(term.from ?? [], frame);
      case 'wide': {
        const halves = ({ low, high }: Halves): { low: Expression; high: Expression } => ({
          low: this.value(low, frame),
          high: this.value(high, frame),
        });
        return { ...term, left: halves(term.left), right: halves(term.right) };
      }
      case 'binary':
        return (
          this.element(term, frame, false) ??
          binary(term.operator, this.value(term.left, frame), this.value(term.right, frame))
        );
    }
  }

  /** The value of a term that is used as an address. */
  address(term: Term, frame: Frame): Expression {
    return this.element(term, frame, true) ?? this.value(term, frame);
  }

  /** The stack offset of an access to a part of the stack that is kept in variables. */
  offsetOfVariable({ address }: Memory, frame: Frame): number | undefined {
    const offset = stackOffsetOf(frame.evaluate(address));
    return offset === undefined || this.layout.isInMemory(offset) ? undefined : offset;
  }

  /** Which entry of a table the term loads, if it loads one. */
  tableIndex(term: Term, frame: Frame): Expression | undefined {
    if (term.kind !== 'memory') return undefined;
    const item = frame.evaluate(term);
    if (item.kind !== 'item') return undefined;
    const address = this.address(term.address, frame);
    const stride = Math.max(item.stride, 4);
    if (address.kind === 'element' && address.stride === stride) return address.index;
    const distance = binary('-', address, this.module.naming.addressOf(item.target));
    return binary('/', distance, constant(stride));
  }

  private load(memory: Memory, frame: Frame): Expression {
    const bytes = memory.size;
    const offset = this.offsetOfVariable(memory, frame);
    if (offset !== undefined) return this.constants.read(this.layout.variableAt(offset, bytes));
    return { kind: 'load', address: this.address(memory.address, frame), bytes, untyped: true };
  }

  /** An unknown value that keeps its parts, so that an address among them is not lost sight of. */
  private mixture(parts: readonly Term[], frame: Frame): Expression {
    return parts.reduce((sum, part) => binary('+', sum, this.value(part, frame)), UNKNOWN);
  }

  /** A sum is an element if one side is relocated or, in an address, if one side is scaled. */
  private element(term: Term, frame: Frame, isAddress: boolean): Expression | undefined {
    if (term.kind !== 'binary' || term.operator !== '+' || term.right.kind === 'constant')
      return undefined;
    const isBaseLast =
      frame.evaluate(term.right).kind === 'address' ||
      frame.evaluate(term.left).kind === 'multiple';
    const [base, distance] = isBaseLast ? [term.right, term.left] : [term.left, term.right];
    const start = frame.evaluate(base);
    const scale = scaleOf(frame.evaluate(distance));
    const isElement = start.kind === 'address' || (isAddress && scale !== undefined);
    if (!isElement) return undefined;

    // Assembly often keeps a byte offset in a register, and adds that to a table of routines.
    const stride = scale ?? (this.routinesAt(start, 4) > 1 ? 4 : 1);
    const bytes = stride * this.routinesAt(start, stride);
    const first = this.value(base, frame);
    return {
      kind: 'element',
      base: bytes > 0 ? { kind: 'array', base: first, bytes } : first,
      index: this.index(distance, stride, frame),
      stride,
    };
  }

  /** The length of the table of code addresses that starts there. */
  private routinesAt(start: Value, stride: number): number {
    if (start.kind !== 'address' || start.stride) return 0;
    return this.module.relocations.codeTableAt(start.target, stride).length;
  }

  private index(distance: Term, stride: number, frame: Frame): Expression {
    if (distance.kind === 'binary' && distance.operator === '*') {
      const { left, right } = distance;
      if (right.kind === 'constant' && right.value === stride) return this.value(left, frame);
    }
    const bytes = this.value(distance, frame);
    return stride === 1 ? bytes : binary('/', bytes, constant(stride));
  }
}

function scaleOf(distance: Value): number | undefined {
  const isScaled = distance.kind === 'multiple' && distance.stride <= LARGEST_STRIDE;
  return isScaled ? distance.stride : undefined;
}
