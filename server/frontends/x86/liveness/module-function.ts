import {
  BYTE_REGISTERS,
  EAX,
  EDX,
  REGISTERS,
  WORD_REGISTERS,
} from '../../../../runtime/x86/registers';
import type { Trace } from '../../../../runtime/x86/tracing/trace';
import {
  variable,
  type Block,
  type Body,
  type Expression,
  type Return,
  type Variable,
} from '../../../graph/graph';
import { forEachChild, forEachOperand } from '../../../graph/walk';
import { draftFunction, type Draft } from '../lowering/draft';
import { changedBy } from '../lowering/registers';
import { StackLayout } from '../lowering/stack-layout';
import { splitOffset } from '../module/naming';
import type { TracedModule } from '../module/traced-module';
import { LiveBits } from './live-bits';
import { prune, type Surroundings } from './prune';

/** Where a result may be, widest first. */
const RESULT_REGISTERS = [EAX, WORD_REGISTERS[0], BYTE_REGISTERS[0]];

/** One function, with what passes between it and its callers. The sets only grow. */
export class ModuleFunction {
  /** The registers that a call of it may change. */
  readonly changed: readonly Variable[];
  /** What it needs of its caller's registers, and of its arguments. */
  readonly inputs = new LiveBits();
  /** What some caller needs of the registers that it changes. */
  readonly results = new LiveBits();
  readonly parameters: readonly Variable[];
  draft: Draft;
  private readonly layout: StackLayout;
  private blocks: Block[] = [];

  constructor(
    readonly trace: Trace,
    private readonly module: TracedModule,
  ) {
    this.changed = changedBy(trace);
    this.layout = new StackLayout(trace, module);
    this.parameters = this.layout.parameters.map((cell) => cell.variable);
    this.draft = draftFunction(trace, this.layout, module);
  }

  get registerInputs(): Variable[] {
    return this.inputs.variables.filter((input) => input < REGISTERS.length);
  }

  get body(): Body {
    const count = this.parameters.findLastIndex((each) => this.inputs.of(each) !== 0) + 1;
    return {
      blocks: this.blocks,
      variableCount: REGISTERS.length + this.layout.cells.length,
      parameters: this.parameters.slice(0, count),
      registers: { parameters: this.registerInputs, results: this.results.variables },
    };
  }

  /** Prunes it for what is now known of the others. Returns whether its inputs grew. */
  update(pruneCall: Surroundings['pruneCall']): boolean {
    const surroundings = { pruneCall, pruneReturn: this.pruneReturn.bind(this) };
    let pruned = prune(this.draft.blocks, surroundings);
    // Only an address that outlasts pruning is really used.
    while (this.takeAddresses(pruned.blocks)) {
      this.draft = draftFunction(this.trace, this.layout, this.module);
      pruned = prune(this.draft.blocks, surroundings);
    }
    this.blocks = pruned.blocks;
    return this.inputs.addAll(pruned.liveAtEntry);
  }

  private pruneReturn(end: Return, live: LiveBits): Return {
    live.addAll(this.results);
    const { entry } = this.trace;
    if (!this.module.isPublic(entry)) {
      const result = RESULT_REGISTERS.find((each) => this.results.of(each.variable) !== 0);
      return { ...end, value: result && variable(result.variable) };
    }
    const value = live.read(variable(EAX.variable));
    const mayReturnWide = this.module.isExported(entry) && this.changed.includes(EDX.variable);
    if (!mayReturnWide) return { ...end, value };
    return { ...end, value, high: live.read(variable(EDX.variable)) };
  }

  /** Returns whether that moved a part of the stack into memory. */
  private takeAddresses(blocks: readonly Block[]): boolean {
    let moved = false;
    const visit = (expression: Expression): void => {
      const { base, offset } = splitOffset(expression);
      if (base.kind !== 'frame') forEachChild(expression, visit);
      else if (this.layout.takeAddress(base.slot, offset)) moved = true;
    };
    for (const { instructions, end } of blocks) {
      for (const instruction of instructions) forEachOperand(instruction, visit);
      forEachOperand(end, visit);
    }
    return moved;
  }
}
