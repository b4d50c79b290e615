import { moduleAt } from '../../debuginfo/target';
import type { AddressRange } from '../../machine/contract';
import { shownFrame } from '../activations';
import type { Halt } from '../halt';
import { covers, shapeAt, withinFrame } from '../instructions';
import { inlineDepthAt, SourceLine } from './source-line';
import type { Stride } from './stride';

export type Granularity = 'line' | 'instruction';

/** Steps over or into. Where there is no source, a line is one instruction. */
export async function step(
  stride: Stride,
  into: boolean,
  granularity: Granularity,
  inlineDepth?: number,
): Promise<Halt> {
  if (granularity === 'line') {
    const line = SourceLine.at(stride.view, stride.address, inlineDepth);
    if (line) return new LineStep(stride, line, into).run();
  }
  if (into) await stride.instruction();
  else await stride.instructionOverCall();
  return stride.halt();
}

export async function stepOut(stride: Stride, inlineDepth?: number): Promise<Halt> {
  const line = SourceLine.at(stride.view, stride.address, inlineDepth);
  if (line && line.inlineDepth > 0) return stepOutOfInlinedCall(stride, line);
  const { caller, cfa } = shownFrame(stride.activation, 0);
  // With no caller there is no target, and the run ends when the entry point returns.
  await stride.runTo(caller ? [{ address: caller.pc, minimumEsp: cfa ?? 0 }] : []);
  return stride.halt(caller?.inlineDepth);
}

async function stepOutOfInlinedCall(stride: Stride, line: SourceLine): Promise<Halt> {
  const ranges = line.inlinedCallRanges();
  const within = withinFrame(stride.view, ranges, () => true);
  while (covers(ranges, stride.address)) await stride.through(within);
  return stride.halt(line.seenAt(stride.view, stride.address)?.inlineDepth);
}

/**
 * Runs to the start of another line. Calls and returns are taken one by one, so recursion needs no
 * unwinding.
 */
class LineStep {
  /** The code of the line that runs without a stop. */
  private within: AddressRange[] = [];

  constructor(
    private readonly stride: Stride,
    private line: SourceLine,
    private readonly into: boolean,
  ) {
    this.follow(line);
  }

  async run(): Promise<Halt> {
    const { stride } = this;
    if (this.entersInlinedCall(stride.address) && !stride.inRoutine)
      return stride.halt(this.line.inlineDepth + 1);
    for (;;) {
      const outcome = await this.move();
      if (outcome === 'entered') return stride.halt(0);
      const halt = this.arrival(outcome === 'returned');
      if (halt) return halt;
    }
  }

  private follow(line: SourceLine): void {
    this.line = line;
    const staysOnLine = (address: number): boolean => !this.entersInlinedCall(address);
    this.within = withinFrame(this.stride.view, line.ranges(), staysOnLine);
  }

  private entersInlinedCall(address: number): boolean {
    return this.into && inlineDepthAt(this.stride.view, address) > this.line.inlineDepth;
  }

  private async move(): Promise<'moved' | 'entered' | 'returned'> {
    const { stride } = this;
    if (stride.inRoutine) {
      await stride.instruction();
      return 'moved';
    }
    const { kind, end } = shapeAt(stride.view, stride.address);
    if (kind === 'call' && this.into) {
      await stride.instruction();
      // A call of an OS routine through a pointer is over already.
      if (stride.address === end) return 'moved';
      return (await this.passCallee()) ? 'moved' : 'entered';
    }
    await stride.through(this.within);
    if (kind === 'return') return 'returned';
    if (!this.isTailCall()) return 'moved';
    return (await this.passCallee()) ? 'returned' : 'entered';
  }

  /** From a function's start, runs through it, unless the step is to stop in its body. */
  private async passCallee(): Promise<boolean> {
    const { stride } = this;
    const stopsInside = this.into && SourceLine.at(stride.view, stride.address) !== undefined;
    if (stopsInside) await stride.enterBody();
    else await stride.runTo(stride.returnTarget());
    return !stopsInside;
  }

  /** In assembly a jump to another label is only a jump. */
  private isTailCall(): boolean {
    const { view, address } = this.stride;
    const module = moduleAt(view, address);
    if (!module || this.line.isAssembly || address === this.line.functionEntry) return false;
    const offset = address - module.codeBase;
    return module.symbols.functionAt(offset)?.entry === offset;
  }

  /** Gives the halt if the step ends here. */
  private arrival(hasReturned: boolean): Halt | undefined {
    const { stride } = this;
    const { view, address } = stride;
    const module = moduleAt(view, address);
    if (!module) return stride.halt();
    const { symbols } = module;
    const offset = address - module.codeBase;
    const row = symbols.lineAt(offset);
    if (!row) {
      const functionHasSource = symbols.statementStarts(offset).length > 0;
      return functionHasSource ? undefined : stride.halt();
    }
    const seen = this.line.seenAt(view, address);
    if (!seen) return undefined;

    const isAtStatement = symbols.isStatementStart(offset);
    if (!hasReturned && seen.equals(this.line)) {
      const entersCall = isAtStatement && this.entersInlinedCall(address);
      return entersCall ? stride.halt(seen.inlineDepth + 1) : undefined;
    }
    if (isAtStatement) return stride.halt(seen.inlineDepth);
    // Having come into the middle of a line, finish that one. A fragment that an optimiser moved
    // here is no such line.
    if (hasReturned || row.start !== offset) this.follow(seen);
    return undefined;
  }
}
