import { lastAtOrBefore } from '../../../runtime/formats/code-range';
import type { Expression } from '../../graph/graph';
import type { Frame } from '../../../runtime/x86/tracing/frame';
import { isCallersRegister, stackOffsetOf } from '../../../runtime/x86/tracing/values';
import { plus } from './naming';
import { EBP, ESP, LONG_REGISTERS, REGISTERS, type Cell } from '../../../runtime/x86/registers';
import type { Term } from '../../../runtime/x86/terms';
import { applyStep, type Trace } from '../../../runtime/x86/tracing/trace';

/**
 * Decides what each part of a function's stack becomes. Most slots are variables. One whose address is handed on starts an
 * object in memory, which is taken to reach up to the next such slot or to something that was saved there.
 */
export class StackLayout {
  readonly cells: Cell[] = [];
  private readonly cellsByPlace = new Map<string, Cell>();
  private readonly objects = new Set<number>();
  /** Starts with the return address. */
  private readonly saves = new Set([0]);
  private readonly boundaries: number[];

  constructor(trace: Trace) {
    for (const { before, operation, callee } of trace.nodes) {
      const frame = before.copy();
      for (const step of operation.steps) {
        if (step.op !== 'set') continue;
        this.noteIndexing(frame, step.value);
        if (step.target.kind === 'memory') this.noteStore(frame, step.target.address, step.value);
        applyStep(frame, step, operation);
      }
      if (callee?.kind === 'local') this.noteRegisterArguments(frame);
    }
    this.boundaries = [...new Set([...this.objects, ...this.saves])].sort(
      (first, second) => first - second,
    );
  }

  /** The address of a stack offset that lies in an object. */
  addressOf(offset: number): Expression | undefined {
    const slot = lastAtOrBefore(this.boundaries, offset, (start) => start);
    return this.objects.has(this.boundaries[slot])
      ? plus({ kind: 'frame', slot }, offset - this.boundaries[slot])
      : undefined;
  }

  cellAt(position: number, size: number): Cell {
    let cell = this.cellsByPlace.get(`${position} ${size}`);
    if (!cell) {
      this.cellsByPlace.set(
        `${position} ${size}`,
        (cell = { variable: REGISTERS.length + this.cells.length, position, size }),
      );
      this.cells.push(cell);
    }
    return cell;
  }

  private noteObject(frame: Frame, term: Term): void {
    const offset = stackOffsetOf(frame.evaluate(term));
    if (offset !== undefined) this.objects.add(offset);
  }

  private noteStore(frame: Frame, address: Term, stored: Term): void {
    this.noteObject(frame, stored);
    this.noteIndexing(frame, address);
    const [offset, value] = [stackOffsetOf(frame.evaluate(address)), frame.evaluate(stored)];
    if (offset !== undefined && (value.kind === 'flags' || isCallersRegister(value)))
      this.saves.add(offset);
  }

  private noteIndexing(frame: Frame, term: Term): void {
    if (term.kind === 'memory') this.noteIndexing(frame, term.address);
    if (term.kind !== 'binary' || term.operator !== '+' || term.right.kind === 'constant') return;
    this.noteObject(frame, term.left);
    this.noteObject(frame, term.right);
  }

  /** Unoptimised code writes its arguments through a copy of ESP, which is not itself an argument. */
  private noteRegisterArguments(frame: Frame): void {
    for (const register of LONG_REGISTERS) {
      if (
        register !== ESP &&
        register !== EBP &&
        stackOffsetOf(frame.evaluate(register)) !== frame.depth
      )
        this.noteObject(frame, register);
    }
  }
}
