import { findRoutine } from '../../../../runtime/spec/routines';
import { EAX, EBP, EDX } from '../../../../runtime/x86/registers';
import type { Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import {
  isLostDepth,
  type Callee,
  type Node,
  type Trace,
} from '../../../../runtime/x86/tracing/trace';
import { isCallersRegister, isEntryValueOf } from '../../../../runtime/x86/tracing/values';
import {
  binary,
  constant,
  UNKNOWN,
  type Call,
  type Expression,
  type Instruction,
  type Site,
} from '../../../graph/graph';
import type { TracedModule } from '../module/traced-module';
import { blockRoutineOf, type BlockRoutine } from './block-routines';
import type { ExpressionLowering } from './expressions';
import { parameterCountOf, stackWord, USUAL_ARGUMENTS } from './parameters';
import { CHANGED_BY_C, changedBy } from './registers';
import type { StackLayout } from './stack-layout';

/** Lowers the calls of one function. Liveness later leaves out what nobody reads. */
export class CallLowering {
  readonly callees = new Map<Call, Callee>();

  constructor(
    private readonly expressions: ExpressionLowering,
    private readonly layout: StackLayout,
    private readonly module: TracedModule,
  ) {}

  lower(node: Node, traced: Callee, target: Term, frame: Frame): Instruction[] {
    // The tracer does not see what other code stores in a local that is in memory.
    const isSure = target.kind === 'address' || !this.layout.hasMemory;
    const callee: Callee = isSure ? traced : { kind: 'indirect' };
    const { offset } = node.operation;
    const site = this.module.sites.at(offset);
    const passed = this.argumentsOf(node, callee, frame);
    const blockRoutine = blockRoutineOf(callee, this.module);
    if (blockRoutine) return this.blockWrite(blockRoutine, callee, passed, site);

    const call: Call = {
      op: 'call',
      target: this.targetOf(callee, target, frame),
      arguments: passed,
      site,
    };
    if (callee.kind === 'import') call.nameSite = this.module.sites.wordAt(offset, callee.name);
    // A function of the module hands back each register that is wanted, in every width.
    if (callee.kind !== 'local') call.result = EAX.variable;
    if (callee.kind === 'import') call.resultHigh = EDX.variable;
    this.callees.set(call, callee);
    return [call];
  }

  private targetOf(callee: Callee, target: Term, frame: Frame): Expression {
    if (callee.kind === 'import') return { kind: 'symbol', name: callee.name };
    if (callee.kind === 'indirect') return this.expressions.value(target, frame);
    return this.module.naming.addressOf({ image: 'code', offset: callee.entry });
  }

  private argumentsOf(node: Node, callee: Callee, frame: Frame): Expression[] {
    // A tail call leaves the return address on the stack.
    const first = node.flow.kind === 'tail-call' ? 1 : 0;
    return Array.from({ length: this.countArguments(node, callee, frame) }, (_, index) => {
      const word = stackWord(first + index);
      return this.isFrameLink(word, frame) ? UNKNOWN : this.expressions.value(word, frame);
    });
  }

  /** To pass the saved frame pointer would hand on the address of all the caller's locals. */
  private isFrameLink(word: Term, frame: Frame): boolean {
    return isEntryValueOf(frame.evaluate(word), EBP.variable);
  }

  private countArguments(node: Node, callee: Callee, frame: Frame): number {
    const depth = frame.depth ?? 0;
    const isOpenEnded = node.flow.kind === 'tail-call' || isLostDepth(depth);
    const trace = this.traceOf(callee);
    const most = trace ? parameterCountOf(trace, this.module) : USUAL_ARGUMENTS;
    const available = isOpenEnded ? most : Math.min(-depth >> 2, most);
    const routine = callee.kind === 'import' ? findRoutine(callee.name) : undefined;
    if (routine) return Math.min(available, routine.parameters.length);
    if (callee.kind === 'local' || node.flow.kind === 'tail-call') return available;

    // Nothing says how many it takes. They end at a word that was not put there for it.
    const { use } = this.layout;
    const written = use.writtenFor(node);
    const isArgument = (index: number): boolean => {
      const offset = depth + 4 * index;
      const isSave =
        use.holdsSavedRegister(offset) && isCallersRegister(frame.evaluate(stackWord(index)));
      const isPrepared = written.has(offset) || use.pushed.has(offset);
      return !isSave && (isPrepared || this.layout.isInMemory(offset));
    };
    let count = 0;
    while (count < available && isArgument(count)) count++;
    return count;
  }

  private traceOf(callee: Callee): Trace | undefined {
    return callee.kind === 'local' ? this.module.tracer.traces.get(callee.entry) : undefined;
  }

  private blockWrite(
    routine: BlockRoutine,
    callee: Callee,
    [address = UNKNOWN, source = UNKNOWN, bytes = UNKNOWN]: Expression[],
    site: Site,
  ): Instruction[] {
    const contents =
      routine === 'copy'
        ? ({ kind: 'copy', from: source } as const)
        : ({ kind: 'fill', value: source, bytes: 1 } as const);
    const trace = this.traceOf(callee);
    const changed = trace ? changedBy(trace) : CHANGED_BY_C;
    return [
      { op: 'repeat', count: binary('u>>', bytes, constant(2)), site },
      { op: 'write', address, bytes, contents, untyped: true, site },
      ...changed.map((variable): Instruction => ({ op: 'assign', variable, value: UNKNOWN })),
      { op: 'assign', variable: EAX.variable, value: address },
    ];
  }
}
