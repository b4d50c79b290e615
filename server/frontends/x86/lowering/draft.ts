import { EAX, TABLE_INDEX } from '../../../../runtime/x86/registers';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import {
  applyStep,
  type Callee,
  type Node,
  type Trace,
} from '../../../../runtime/x86/tracing/trace';
import {
  variable,
  type Block,
  type Call,
  type Instruction,
  type Terminator,
} from '../../../graph/graph';
import type { TracedModule } from '../module/traced-module';
import { BlockConstants } from './block-constants';
import { CallLowering } from './calls';
import { Overlaps } from './cells';
import { withDirectComparison } from './conditions';
import { ExpressionLowering } from './expressions';
import { conventionBreaches } from './registers';
import type { StackLayout } from './stack-layout';
import { StepLowering } from './steps';

/** A function's blocks, with every register and flag that each instruction sets. */
export interface Draft {
  blocks: readonly Block[];
  callees: ReadonlyMap<Call, Callee>;
}

export function draftFunction(trace: Trace, layout: StackLayout, module: TracedModule): Draft {
  return new FunctionLowering(trace, layout, module).run();
}

class FunctionLowering {
  private readonly constants: BlockConstants;
  private readonly expressions: ExpressionLowering;
  private readonly steps: StepLowering;
  private readonly calls: CallLowering;
  /** The nodes that control reaches in several ways. */
  private readonly joins = new Set<Node>();
  /** By first node. Block 0 has none: it receives the arguments. */
  private readonly blockIndexes = new Map<Node, number>();

  constructor(
    private readonly trace: Trace,
    private readonly layout: StackLayout,
    private readonly module: TracedModule,
  ) {
    this.constants = new BlockConstants(layout);
    this.expressions = new ExpressionLowering(layout, this.constants, module);
    this.steps = new StepLowering(this.expressions, layout, module.sites);
    this.calls = new CallLowering(this.expressions, layout, module);
    const reached = new Set([trace.nodes[0]]);
    for (const node of trace.nodes.flatMap(({ next }) => next)) {
      if (reached.has(node)) this.joins.add(node);
      reached.add(node);
    }
  }

  run(): Draft {
    const start: Terminator = { op: 'jump', target: this.blockOf(this.trace.nodes[0]) };
    // Lowering a block finds more of them.
    const lowered: Block[] = [];
    for (const node of this.blockIndexes.keys()) lowered.push(this.lowerBlock(node));

    const overlaps = new Overlaps(this.layout.cells);
    const blocks = lowered.map((block) =>
      withDirectComparison({ ...block, instructions: overlaps.withUpdates(block.instructions) }),
    );
    const entry = { instructions: this.receiveArguments(overlaps), end: start, cost: 0 };
    return { blocks: [entry, ...blocks], callees: this.calls.callees };
  }

  private receiveArguments(overlaps: Overlaps): Instruction[] {
    return this.layout.parameters.flatMap((cell): readonly Instruction[] => {
      if (!this.layout.isInMemory(cell.position)) return overlaps.updatesAfter(cell.variable);
      const address = this.layout.addressOf(cell.position);
      return [{ op: 'store', address, bytes: 4, untyped: true, value: variable(cell.variable) }];
    });
  }

  private blockOf(node: Node): number {
    const index = this.blockIndexes.get(node) ?? this.blockIndexes.size + 1;
    this.blockIndexes.set(node, index);
    return index;
  }

  private lowerBlock(first: Node): Block {
    const instructions: Instruction[] = [];
    const emit = (lowered: readonly Instruction[]): void => {
      for (const instruction of lowered) this.constants.note(instruction);
      instructions.push(...lowered);
    };
    this.constants.clear();
    let cost = 0;
    for (let node = first; ; node = node.next[0]) {
      const { operation } = node;
      const frame = node.before.copy();
      for (const step of operation.steps) {
        emit(this.steps.lower(step, operation, frame));
        applyStep(frame, step, operation);
      }
      emit(this.lowerFlow(node, frame));
      // The jump before a tail call has been counted.
      if (node.flow.kind !== 'tail-call') cost++;
      const goesStraightOn = node.next.length === 1 && !this.joins.has(node.next[0]);
      if (!goesStraightOn) return { instructions, end: this.lowerEnd(node, frame), cost };
    }
  }

  private lowerFlow(node: Node, frame: Frame): Instruction[] {
    const { flow, callee, operation } = node;
    if (callee && 'target' in flow) return this.calls.lower(node, callee, flow.target, frame);
    if (flow.kind === 'stop' && flow.reason)
      return [{ op: 'opaque', reason: flow.reason, site: this.module.sites.at(operation.offset) }];
    if (flow.kind === 'switch' && 'target' in operation.flow)
      return this.steps.keepTableIndex(operation.flow.target, frame);
    return [];
  }

  private lowerEnd({ flow, next, returned, operation, before }: Node, frame: Frame): Terminator {
    const { sites } = this.module;
    const site = sites.at(operation.offset);
    if (returned) {
      return {
        op: 'return',
        value: variable(EAX.variable),
        changedRegisters: this.trace.stackLost ? [] : conventionBreaches(returned),
        stackSlip: this.trace.stackLost ? 0 : before.depth,
        borrowed: this.module.isBorrowedReturn(this.trace.entry, operation.offset),
        site,
      };
    }
    if (flow.kind === 'iret')
      return { op: 'iret', site: sites.wordAt(operation.offset, /\biret[dlw]?\b/i) ?? site };

    const targets = next.map((node) => this.blockOf(node));
    if (flow.kind === 'branch') {
      const condition = this.expressions.value(flow.condition, frame);
      return { op: 'branch', condition, whenTrue: targets[0], whenFalse: targets[1], site };
    }
    const last = targets.pop();
    if (last === undefined) return { op: 'stop' };
    if (targets.length === 0) return { op: 'jump', target: last, site };
    const cases = targets.map((target, value) => ({ value, target }));
    return { op: 'switch', value: variable(TABLE_INDEX.variable), cases, otherwise: last, site };
  }
}
