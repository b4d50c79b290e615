import {
  binary,
  constant,
  type BlockWrite,
  type Instruction,
  type Site,
} from '../../../graph/graph';
import { stackOffsetOf, type Frame } from '../frame';
import type { Sites } from '../module/sites';
import {
  EAX,
  ECX,
  ESI,
  ESP,
  TABLE_INDEX,
  type Memory,
  type Operation,
  type Step,
  type Term,
} from '../terms';
import { isAccessWidth, type ExpressionLowering } from './expressions';
import type { StackLayout } from './stack-layout';

const INTERRUPT_FLAG = 0x200;
const DIRECTION_FLAG = 0x400;

/** Turns the steps of one function's instructions into the graph's. */
export class StepLowering {
  constructor(
    private readonly expressions: ExpressionLowering,
    private readonly layout: StackLayout,
    private readonly sites: Sites,
    /** The function has an STD, so its string instructions may run downwards. */
    private readonly setsDirection: boolean,
  ) {}

  lower(step: Step, operation: Operation, frame: Frame): Instruction[] {
    if (step.op === 'set')
      return [...this.keepTableIndex(step.value, frame), ...this.set(step, operation, frame)];
    const site = this.sites.at(operation.offset);
    switch (step.op) {
      case 'restore':
        return this.restore(step.value, frame, site);
      case 'port': {
        const port = this.expressions.value(step.port, frame);
        const value = step.value && this.expressions.value(step.value, frame);
        const count = step.count && this.expressions.value(step.count, frame);
        return [{ op: 'port', port, value, count, site }];
      }
      case 'repeat':
        return [{ op: 'repeat', count: this.expressions.value(step.count, frame), site }];
      default:
        return [{ ...step, site }];
    }
  }

  /** Keeps the index of a load from a jump table, for the jump that follows it. */
  keepTableIndex(term: Term, frame: Frame): Instruction[] {
    const value = this.expressions.tableIndex(term, frame);
    return value ? [{ op: 'assign', variable: TABLE_INDEX.variable, value }] : [];
  }

  private restore(source: Term, frame: Frame, site: Site): Instruction[] {
    const word = frame.evaluate(source);
    if (word.kind !== 'constant')
      return [{ op: 'restore', value: this.expressions.value(source, frame), site }];
    return [
      { op: word.value & INTERRUPT_FLAG ? 'enable' : 'disable', site },
      { op: 'direction', set: (word.value & DIRECTION_FLAG) !== 0, site },
    ];
  }

  private set(step: Step & { op: 'set' }, operation: Operation, frame: Frame): Instruction[] {
    const { target } = step;
    if (target === ESP) return [];
    const value = this.expressions.value(step.value, frame);
    if (target.kind === 'register') return [{ op: 'assign', variable: target.variable, value }];
    if (step.repeated) return [this.repeatedWrite(target, operation, frame)];

    // Saved flags only pass through a pushed word, as through a register, so it has no site.
    const site = isPush(target, frame) ? undefined : this.sites.at(operation.offset);
    const bytes = target.size;
    if (!isAccessWidth(bytes)) return [this.unknownWrite(target, frame, site)];
    const offset = this.expressions.offsetOfVariable(target, frame);
    if (offset === undefined) {
      const address = this.expressions.address(target.address, frame);
      return [{ op: 'store', address, bytes, untyped: true, value, site }];
    }
    const savesFlags = site !== undefined && frame.evaluate(step.value).kind === 'flags';
    const cell = this.layout.variableAt(offset, bytes);
    return [{ op: 'assign', variable: cell, value, site, savesFlags }];
  }

  private unknownWrite({ address, size }: Memory, frame: Frame, site?: Site): BlockWrite {
    return {
      op: 'write',
      address: this.expressions.address(address, frame),
      bytes: constant(size),
      contents: { kind: 'unknown' },
      untyped: true,
      site,
    };
  }

  private repeatedWrite(target: Memory, operation: Operation, frame: Frame): BlockWrite {
    const first = this.unknownWrite(target, frame, this.sites.at(operation.offset));
    const bytes = binary('*', this.expressions.value(ECX, frame), first.bytes);
    if (!this.setsDirection)
      return { ...first, bytes, contents: this.contentsOf(operation, frame) };
    // The run lies on one side of the first element or on the other.
    const address = binary('-', first.address, binary('-', bytes, first.bytes));
    return { ...first, address, bytes: binary('-', binary('+', bytes, bytes), first.bytes) };
  }

  private contentsOf({ steps }: Operation, frame: Frame): BlockWrite['contents'] {
    const { copies, fills = 0 } = steps.find((step) => step.op === 'repeat') ?? {};
    if (copies) return { kind: 'copy', from: this.expressions.value(ESI, frame) };
    if (!isAccessWidth(fills)) return { kind: 'unknown' };
    return { kind: 'fill', value: this.expressions.value(EAX, frame), bytes: fills };
  }
}

function isPush({ address }: Memory, frame: Frame): boolean {
  const offset = stackOffsetOf(frame.evaluate(address));
  return offset !== undefined && offset < (frame.depth ?? 0);
}
