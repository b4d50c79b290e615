import type { Operation, Step } from '../../../../runtime/x86/operation';
import { ESP, TABLE_INDEX } from '../../../../runtime/x86/registers';
import type { Memory, Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import { stackOffsetOf } from '../../../../runtime/x86/tracing/values';
import {
  binary,
  constant,
  type BlockWrite,
  type Instruction,
  type Site,
} from '../../../graph/graph';
import { maskOf } from '../../../graph/operators';
import type { Sites } from '../module/sites';
import type { ExpressionLowering } from './expressions';
import type { StackLayout } from './stack-layout';

const INTERRUPT_FLAG = 0x200;
const DIRECTION_FLAG = 0x400;

/** Turns the steps of one function's instructions into the graph's. */
export class StepLowering {
  constructor(
    private readonly expressions: ExpressionLowering,
    private readonly layout: StackLayout,
    private readonly sites: Sites,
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
      case 'write':
        return [this.blockWrite(step, frame, site)];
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
    const whole = this.expressions.value(step.value, frame);
    const needsCut = step.value.kind === 'unknown' && target.size < 4;
    const value = needsCut ? binary('&', whole, constant(maskOf(target.size))) : whole;
    if (target.kind === 'register') return [{ op: 'assign', variable: target.variable, value }];

    // Saved flags only pass through a pushed word, as through a register, so it has no site.
    const site = isPush(target, frame) ? undefined : this.sites.at(operation.offset);
    const bytes = target.size;
    const offset = this.expressions.offsetOfVariable(target, frame);
    if (offset === undefined) {
      const address = this.expressions.address(target.address, frame);
      return [{ op: 'store', address, bytes, untyped: true, value, site }];
    }
    const savesFlags = site !== undefined && frame.evaluate(step.value).kind === 'flags';
    const cell = this.layout.variableAt(offset, bytes);
    return [{ op: 'assign', variable: cell, value, site, savesFlags }];
  }

  private blockWrite(step: Step & { op: 'write' }, frame: Frame, site: Site): BlockWrite {
    const address = this.expressions.address(step.address, frame);
    const bytes = this.expressions.value(step.bytes, frame);
    return {
      op: 'write',
      address,
      bytes,
      contents: this.contentsOf(step, frame),
      untyped: true,
      site,
    };
  }

  private contentsOf({ contents }: Step & { op: 'write' }, frame: Frame): BlockWrite['contents'] {
    if (contents.kind === 'unknown') return contents;
    if (contents.kind === 'copy')
      return { kind: 'copy', from: this.expressions.value(contents.from, frame) };
    return { ...contents, value: this.expressions.value(contents.value, frame) };
  }
}

function isPush({ address }: Memory, frame: Frame): boolean {
  const offset = stackOffsetOf(frame.evaluate(address));
  return offset !== undefined && offset < (frame.depth ?? 0);
}
