import { findRoutine } from '../../../runtime/spec/routines';
import {
  constant,
  UNKNOWN,
  type Block,
  type Call,
  type Expression,
  type Instruction,
  type Return,
  type Site,
  type Terminator,
  type Variable,
} from '../../graph/graph';
import { copiesAt, isWholeWords, type BlockCall } from './block-copies';
import type { Frame } from '../../../runtime/x86/tracing/frame';
import { isCallersRegister, stackOffsetOf, type Value } from '../../../runtime/x86/tracing/values';
import { TermLowering } from './lower-terms';
import type { NarrowFields } from './narrow-fields';
import type { Naming } from './naming';
import { Overlaps, variable } from './overlaps';
import type { Sites } from './sites';
import { StackLayout } from './stack-layout';
import type { Step } from '../../../runtime/x86/operation';
import {
  CALLEE_SAVED,
  EAX,
  ESP,
  REGISTER_NAMES,
  REGISTERS,
  TABLE_INDEX,
  type Cell,
} from '../../../runtime/x86/registers';
import { combine, memoryAt, type Term } from '../../../runtime/x86/terms';
import {
  applyStep,
  isLostDepth,
  type Callee,
  type Node,
  type Trace,
} from '../../../runtime/x86/tracing/trace';
import type { Tracer } from '../../../runtime/x86/tracing/tracer';
import { testComparisonsDirectly } from './variables';

/** A function before the variables that nothing reads are removed. */
export interface Draft {
  trace: Trace;
  blocks: Block[];
  parameters: Variable[];
  callees: Map<Call, Callee>;
  /** By variable. */
  cells: readonly Cell[];
}

export interface ModuleContext {
  tracer: Tracer;
  naming: Naming;
  sites: Sites;
  narrowFields: NarrowFields;
  /** The offsets of fields that are always 0. */
  deadFlags: ReadonlySet<number>;
  isBorrowed(trace: Trace, returnOffset: number): boolean;
}

/** How many stack slots are passed to a function whose parameters are not known. */
const MAX_ARGUMENTS = 12;

function changedRegisters(registers: readonly Value[]): string[] {
  const changed = CALLEE_SAVED.filter(({ variable: index }) => {
    const value = registers[index];
    return (
      value.kind !== 'unsure' &&
      !(value.kind === 'entry' && value.register === index && value.offset === 0)
    );
  });
  return [...changed, ...(stackOffsetOf(registers[ESP.variable]) === 0 ? [] : [ESP])].map(
    ({ variable: index }) => REGISTER_NAMES[index],
  );
}

class FunctionLowering {
  private readonly layout: StackLayout;
  private readonly terms: TermLowering;
  private readonly callees = new Map<Call, Callee>();
  private readonly arrivals = new Map<Node, number>();
  /** Block 0 receives the arguments. */
  private readonly blockIndexes = new Map<Node, number>();

  constructor(
    private readonly trace: Trace,
    private readonly context: ModuleContext,
  ) {
    this.layout = new StackLayout(trace);
    this.terms = new TermLowering(
      this.layout,
      context.naming,
      context.tracer,
      context.deadFlags,
      context.narrowFields,
    );
    for (const node of [trace.nodes[0], ...trace.nodes.flatMap(({ next }) => next)])
      this.arrivals.set(node, (this.arrivals.get(node) ?? 0) + 1);
  }

  run(): Draft {
    const blocks: Block[] = [
      { instructions: [], end: { op: 'jump', target: this.blockOf(this.trace.nodes[0]) }, cost: 0 },
    ];
    for (const node of this.blockIndexes.keys()) blocks.push(this.lowerBlock(node));
    const parameters = Array.from({ length: MAX_ARGUMENTS }, (_, index) =>
      this.layout.cellAt(4 + 4 * index, 4),
    );
    const overlaps = new Overlaps(this.layout.cells);
    for (const block of blocks) {
      block.instructions = overlaps.keptInStep(block.instructions);
      testComparisonsDirectly(block);
    }
    blocks[0].instructions = parameters.flatMap(({ variable: index, position }): Instruction[] => {
      const address = this.layout.addressOf(position);
      return address
        ? [{ op: 'store', address, value: variable(index) }]
        : overlaps.updatesAfter(index);
    });
    const { trace, callees } = this;
    return {
      trace,
      blocks,
      callees,
      parameters: parameters.map((cell) => cell.variable),
      cells: [...REGISTERS, ...this.layout.cells],
    };
  }

  private blockOf(node: Node): number {
    if (!this.blockIndexes.has(node)) this.blockIndexes.set(node, this.blockIndexes.size + 1);
    return this.blockIndexes.get(node) as number;
  }

  private lowerBlock(first: Node): Block {
    const instructions: Instruction[] = [];
    let cost = 0;
    for (let node = first; ; node = node.next[0]) {
      const { operation, flow, callee } = node;
      // Most instructions only change registers, and finding a line is dear.
      let found: Site | undefined;
      const site = (): Site => (found ??= this.context.sites.at(operation.offset));
      const frame = node.before.copy();
      // Words that are spelled out come after the store that stands for all of them, and before the registers move on.
      const words = copiesAt(node, this.context.tracer.traces);
      for (const step of operation.steps) {
        if (step.op === 'set' && step.target.kind === 'register')
          instructions.push(...this.lowerSteps(words.splice(0), frame, site));
        instructions.push(...this.terms.instructions(step, frame, site));
        applyStep(frame, step, operation);
      }
      instructions.push(...this.lowerSteps(words, frame, site));
      // The jump before a tail call has been counted.
      if (flow.kind !== 'tail-call') cost++;
      if (callee && 'target' in flow) {
        const call: BlockCall = this.lowerCall(node, callee, flow.target, frame, site());
        if (words.length > 0) call.isSpelledOut = isWholeWords(node);
        instructions.push(call);
      }
      if (flow.kind === 'stop' && flow.reason)
        instructions.push({ op: 'opaque', reason: flow.reason, site: site() });
      if (flow.kind === 'switch' && 'target' in operation.flow)
        instructions.push(...this.terms.tableIndex(operation.flow.target, frame));
      if (node.next.length !== 1 || this.arrivals.get(node.next[0]) !== 1)
        return { instructions, end: this.lowerEnd(node, frame, site()), cost };
    }
  }

  private lowerSteps(steps: readonly Step[], frame: Frame, site: () => Site): Instruction[] {
    return steps.flatMap((step) => this.terms.instructions(step, frame, site));
  }

  private lowerEnd(
    { flow, next, returned, operation }: Node,
    frame: Frame,
    site: Site,
  ): Terminator {
    const targets = next.map((node) => this.blockOf(node));
    if (returned) return this.lowerReturn(returned, operation.offset, site);
    if (flow.kind === 'iret')
      return {
        op: 'iret',
        site: this.context.sites.wordAt(operation.offset, /\biret[dlw]?\b/i) ?? site,
      };
    if (flow.kind === 'branch')
      return {
        op: 'branch',
        condition: this.terms.expression(flow.condition, frame),
        whenTrue: targets[0],
        whenFalse: targets[1],
        site,
      };
    if (targets.length === 0) return { op: 'stop' };
    // Only a branch has a site, and a loop such as `jmp $` has nothing else on which a finding could land.
    if (targets.length === 1 && next[0].operation.offset <= operation.offset) {
      return {
        op: 'branch',
        condition: constant(1),
        whenTrue: targets[0],
        whenFalse: targets[0],
        site,
      };
    }
    if (targets.length === 1) return { op: 'jump', target: targets[0] };
    const cases = targets.slice(0, -1).map((target, value) => ({ value, target }));
    return {
      op: 'switch',
      value: variable(TABLE_INDEX.variable),
      cases,
      otherwise: targets[targets.length - 1],
      site,
    };
  }

  private lowerReturn(registers: readonly Value[], offset: number, site: Site): Return {
    return {
      op: 'return',
      value: variable(EAX.variable),
      changedRegisters: this.trace.stackLost ? [] : changedRegisters(registers),
      borrowed: this.context.isBorrowed(this.trace, offset),
      site,
    };
  }

  private lowerCall(
    { operation, flow }: Node,
    callee: Callee,
    target: Term,
    frame: Frame,
    site: Site,
  ): Call {
    const { naming, sites } = this.context;
    const known =
      callee.kind === 'local'
        ? naming.addressOf({ image: 'code', offset: callee.entry })
        : undefined;
    const name = callee.kind === 'import' ? callee.name : undefined;
    const call: Call = {
      op: 'call',
      target:
        known ??
        (name === undefined ? this.terms.expression(target, frame) : { kind: 'symbol', name }),
      arguments: this.lowerArguments(frame, flow.kind === 'tail-call', name),
      // A local callee hands back each register that is wanted, in every width.
      result: known ? undefined : EAX.variable,
      site,
      nameSite: name === undefined ? undefined : sites.wordAt(operation.offset, name),
    };
    this.callees.set(call, callee);
    return call;
  }

  private lowerArguments(
    frame: Frame,
    isTailCall: boolean,
    name: string | undefined,
  ): Expression[] {
    const depth = frame.depth ?? 0;
    const available = isTailCall || isLostDepth(depth) ? MAX_ARGUMENTS : Math.floor(-depth / 4);
    const routine = name === undefined ? undefined : findRoutine(name);
    return Array.from(
      { length: Math.min(available, routine?.parameters.length ?? MAX_ARGUMENTS) },
      (_, index) => {
        const slot = memoryAt(combine(ESP, '+', 4 * (isTailCall ? index + 1 : index)), 4);
        // Above the arguments of an unknown callee lie the saved registers.
        return name !== undefined && !routine && isCallersRegister(frame.evaluate(slot))
          ? UNKNOWN
          : this.terms.expression(slot, frame);
      },
    );
  }
}

export function lowerFunction(trace: Trace, context: ModuleContext): Draft {
  return new FunctionLowering(trace, context).run();
}
