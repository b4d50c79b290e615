import { moduleAt } from '../../debuginfo/target';
import type { AddressRange } from '../../machine/contract';
import { shownFrame } from '../activations';
import type { Halt } from '../halt';
import { shapeAt, withinFrame } from '../instructions';
import { inlineDepthAt, SourceLine } from './source-line';
import type { Stride } from './stride';

export type Granularity = 'line' | 'instruction';

function covers(ranges: readonly AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

/** Steps over or into. Where there is no source, a line is one instruction. */
export async function step(
  stride: Stride,
  into: boolean,
  granularity: Granularity,
  inlineDepth?: number,
): Promise<Halt> {
  const line = granularity === 'line' && SourceLine.at(stride.view, stride.address, inlineDepth);
  if (line) return new LineStep(stride, line, into).run();
  await (into ? stride.instruction() : stride.instructionOverCall());
  return stride.halt();
}

export async function stepOut(stride: Stride, inlineDepth?: number): Promise<Halt> {
  const { view } = stride;
  const line = SourceLine.at(view, stride.address, inlineDepth);
  if (line && line.inlineDepth > 0) {
    const ranges = line.inlinedCallRanges();
    const within = withinFrame(view, ranges, () => true);
    while (covers(ranges, stride.address))
      await (covers(within, stride.address) ? stride.leave(within) : stride.instructionOverCall());
    return stride.halt(line.seenAt(view, stride.address)?.inlineDepth);
  }
  const { caller, cfa } = shownFrame(stride.activation, 0);
  // With no caller there is no target, and the run ends when the entry point returns.
  await stride.runTo(caller ? [{ address: caller.pc, minimumEsp: cfa ?? 0 }] : []);
  return stride.halt(caller?.inlineDepth);
}

/** Runs to the start of another line. Calls and returns are taken one by one, so recursion needs no unwinding. */
class LineStep {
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
    if (this.entersInlinedCall() && !stride.inRoutine)
      return stride.halt(this.line.inlineDepth + 1);
    for (;;) {
      const outcome = await this.move();
      const halt = outcome === 'entered' ? stride.halt(0) : this.arrival(outcome === 'returned');
      if (halt) return halt;
    }
  }

  private follow(line: SourceLine): void {
    const { view } = this.stride;
    this.line = line;
    this.within = withinFrame(
      view,
      line.ranges(),
      (address) => !this.into || inlineDepthAt(view, address) <= line.inlineDepth,
    );
  }

  private entersInlinedCall(): boolean {
    return (
      this.into && inlineDepthAt(this.stride.view, this.stride.address) > this.line.inlineDepth
    );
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
      return stride.address === end ? 'moved' : this.enterCallee('moved');
    }
    if (covers(this.within, stride.address)) await stride.leave(this.within);
    else await stride.instructionOverCall();
    if (kind === 'return') return 'returned';
    if (!this.isTailCall()) return 'moved';
    if (this.into) return this.enterCallee('returned');
    await stride.runTo(stride.returnTarget());
    return 'returned';
  }

  /** Stops in a callee that has source, and runs through one that has none. */
  private async enterCallee<Otherwise>(otherwise: Otherwise): Promise<'entered' | Otherwise> {
    const { stride } = this;
    const hasSource = SourceLine.at(stride.view, stride.address) !== undefined;
    await (hasSource ? stride.enterBody() : stride.runTo(stride.returnTarget()));
    return hasSource ? 'entered' : otherwise;
  }

  /** In assembly a jump to another label is only a jump. */
  private isTailCall(): boolean {
    const { view, address } = this.stride;
    const module = moduleAt(view, address);
    if (!module || this.line.isAssembly || address === this.line.functionEntry) return false;
    return (
      module.symbols.functionAt(address - module.codeBase)?.entry === address - module.codeBase
    );
  }

  /** Gives the halt if the step ends here. */
  private arrival(returned: boolean): Halt | undefined {
    const { stride } = this;
    const { view, address } = stride;
    const module = moduleAt(view, address);
    const offset = address - (module?.codeBase ?? 0);
    if (
      !module ||
      (!module.symbols.lineAt(offset) && module.symbols.statementStarts(offset).length === 0)
    )
      return stride.halt();
    const seen = this.line.seenAt(view, address);
    if (!seen || !module.symbols.lineAt(offset)) return undefined;
    const atStatement = module.symbols.isStatementStart(offset);
    const sameLine = !returned && seen.equals(this.line);
    if (sameLine)
      return this.entersInlinedCall() && atStatement
        ? stride.halt(seen.inlineDepth + 1)
        : undefined;
    if (atStatement) return stride.halt(seen.inlineDepth);
    // Having come into the middle of a line, finish that one. A fragment that an optimiser moved here is no such line.
    if (returned || module.symbols.lineAt(offset)?.start !== offset) this.follow(seen);
    return undefined;
  }
}
