// Lowers the items of one statement, with their jumps and calls.
import type { Flow } from '../../../../runtime/x86/operation';
import { CALLER_SAVED, CONDITIONS, EAX } from '../../../../runtime/x86/registers';
import type { Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import { constant, UNKNOWN, variable, type Expression, type Site } from '../../../graph/graph';
import type { Builder } from '../lowering/builder';
import type { Label, ListedInstruction } from './items';
import { contains, type RegisterFile } from './register-file';
import type { AssemblyStack } from './stack';
import type { StepLowering } from './steps';
import { importedName } from './symbols';
import type { TracedItem } from './tracing';

const UNREADABLE = 'This assembly cannot be followed, so the interrupt flag is not known after it.';
const CHANGED_BY_CALLS = [...CALLER_SAVED, ...CONDITIONS];

export class InstructionLowering {
  /** Whether the graph says all that the items so far do. */
  isComplete = true;
  private readonly blocks = new Map<Label, number>();

  constructor(
    private readonly builder: Builder,
    private readonly registers: RegisterFile,
    private readonly stack: AssemblyStack,
    private readonly steps: StepLowering,
    /** The blocks of the C labels to which the statement may jump. */
    private readonly exits: ReadonlyMap<string, number>,
  ) {}

  lower({ item, before, description }: TracedItem): void {
    if (item.kind === 'label') {
      this.builder.enter(this.blockOf(item));
      this.registers.forgetComparisons();
      return;
    }
    if (item.kind === 'unreadable' || !description) return this.giveUp(item.site);
    if (item.isGuess) this.isComplete = false;
    this.builder.current.cost++;
    const frame = before.copy();
    for (const step of description.steps) {
      this.steps.lower(step, frame, item.site);
      frame.apply(step);
    }
    this.lowerFlow(item, description.flow, frame);
  }

  private blockOf(label: Label): number {
    const block = this.blocks.get(label) ?? this.builder.newLabel();
    this.blocks.set(label, block);
    return block;
  }

  private giveUp(site: Site): void {
    this.isComplete = false;
    this.builder.emit({ op: 'opaque', reason: UNREADABLE, site });
    this.registers.forgetAllBut([]);
  }

  private lowerFlow(item: ListedInstruction, flow: Flow, frame: Frame): void {
    const { builder } = this;
    const { site } = item;
    switch (flow.kind) {
      case 'jump':
        return this.branch(item, constant(1), flow.target);
      case 'branch':
        return this.branch(item, this.steps.value(flow.condition, frame), flow.target);
      case 'call':
        return item.target ? this.giveUp(site) : this.call(flow.target, frame, site);
      case 'return':
        return builder.end({ op: 'return', value: this.registers.read(EAX), site });
      case 'iret':
        return builder.end({ op: 'iret', site });
      case 'stop':
        return flow.reason ? this.giveUp(site) : builder.end({ op: 'stop' });
    }
  }

  private exitAt(target: Term): number | undefined {
    return this.exits.get(importedName(target) ?? '');
  }

  private branch(item: ListedInstruction, condition: Expression, target: Term): void {
    const block = item.target ? this.blockOf(item.target) : this.exitAt(target);
    if (block === undefined) return this.giveUp(item.site);
    const next = this.builder.newBlock();
    this.builder.branch(condition, block, next, item.site);
    this.builder.resume(next);
  }

  private call(target: Term, frame: Frame, site: Site): void {
    const { builder, registers, stack } = this;
    const pushed: Expression[] = [];
    for (let offset = frame.depth ?? NaN; stack.has(offset); offset += 4)
      pushed.push(stack.read(offset, 4));
    const result = builder.newTemporary();
    builder.emit({
      op: 'call',
      target: this.steps.value(target, frame),
      arguments: pushed,
      result,
      site,
    });
    for (const register of registers.registers)
      if (CHANGED_BY_CALLS.some((changed) => contains(changed, register)))
        registers.write(register, UNKNOWN);
    registers.write(EAX, variable(result));
  }
}
