import { type MemoryOperand, NO_REGISTER } from '../../x86/instruction';
import { Exit } from '../contract';
import { Slot } from '../registers';
import { Status } from '../status';
import {
  type Code,
  Label,
  type Value,
  block,
  branch,
  branchIf,
  getLocal,
  load,
  notEqual,
  returning,
  setLocal,
  store,
  subtract,
  when,
} from '../wasm/code';
import type { WasmFunction } from '../wasm/module';
import { Access, Emitter, type Place } from './emitter';
import type { Layout } from './helpers';
import { type Knowledge, noKnowledge } from './knowledge';
import { type Symbolic, ZERO_ORIGIN, unknownValue } from './symbolic';
import { SharedCheck } from './shared-check';

/** The parameter that holds EIP. It then follows the instruction that is running. */
const ADDRESS = 1;
const FRAME_POINTERS = [Slot.Esp, Slot.Ebp];

function livesInLocal(slot: Slot): boolean {
  return slot <= Slot.Edi || (slot >= Slot.FlagKind && slot <= Slot.Fuel);
}

/**
 * The state, checks and exits of a fast region: registers in locals, shared checks, and fuel
 * counted by the path.
 */
export abstract class FastEmitter extends Emitter {
  protected known: Knowledge = noKnowledge();
  /** Changes at each branch and each junction. */
  protected stretch = 0;
  protected readonly targetLocal = this.newLocal();
  private readonly debtLocal = this.newLocal();
  private readonly statusLocal = this.newLocal();
  private readonly locals = new Map<Slot, number>();
  private readonly changed = new Set<Slot>();
  private readonly handOver = new Label();
  private readonly leave = new Label();

  constructor(private readonly layout: Layout) {
    super(2);
  }

  get(slot: Slot): Value {
    return livesInLocal(slot) ? getLocal(this.localFor(slot)) : this.loadSlot(slot);
  }

  set(slot: Slot, value: Value): void {
    if (!livesInLocal(slot)) return this.emit(this.storeSlot(slot, value));
    this.changed.add(slot);
    this.emit(setLocal(this.localFor(slot), value));
    if (slot <= Slot.Edi) this.known.registers[slot] = unknownValue();
  }

  override setRelative(slot: Slot, source: Slot, distance: number): void {
    const value = this.known.registers[source];
    super.setRelative(slot, source, distance);
    this.known.registers[slot] = {
      origin: value.origin,
      distance: (value.distance + distance) | 0,
    };
  }

  check(operand: MemoryOperand, length: number, access: Access, extra?: Value): Place {
    const writes = (access & Access.Write) !== 0;
    const { base, index, narrow, displacement } = operand;
    if (index !== NO_REGISTER || narrow || extra !== undefined) {
      const address = unknownValue();
      const own = this.openCheck(address, this.addressOf(operand, extra));
      return own.include(address, length, writes);
    }
    const pointer =
      base === NO_REGISTER ? { origin: ZERO_ORIGIN, distance: 0 } : this.known.registers[base];
    const address = { origin: pointer.origin, distance: (pointer.distance + displacement) | 0 };
    // Beyond a branch, the pointer may be to a smaller object. A stack frame has no such holes.
    const onStack = FRAME_POINTERS.includes(base);
    let check = this.known.checks.findLast((each) =>
      each.admits(address, length, writes, onStack || each.stretch === this.stretch),
    );
    if (!check) {
      check = this.openCheck(pointer, base === NO_REGISTER ? 0 : this.get(base));
      this.known.checks.push(check);
    }
    return check.include(address, length, writes);
  }

  stopIf(condition: Value, status: number): void {
    if (status === Exit.Port) this.depart(status, this.instruction.address);
    else this.emit(branchIf(condition, this.handOver));
  }

  stopAfter(exit: Exit, target: Value = this.instruction.next): void {
    this.depart(exit, target, 1);
  }

  fuel(): Value {
    return subtract(this.get(Slot.Fuel), this.known.debt);
  }

  spend(repeats: Value): void {
    if (repeats !== 0) this.set(Slot.Fuel, subtract(this.get(Slot.Fuel), repeats));
  }

  /**
   * Says where a careful region would take over. The compiler keeps these constants off the path
   * that goes on.
   */
  protected markPosition(address: number): void {
    this.emit(setLocal(ADDRESS, address), setLocal(this.debtLocal, this.known.debt));
  }

  /**
   * Makes a check for each frame pointer that later accesses can widen, so that a loop need not
   * repeat it.
   */
  protected prepareFrameChecks(slots: readonly Slot[]): void {
    for (const slot of FRAME_POINTERS.filter((each) => slots.includes(each))) {
      const pointer = this.known.registers[slot];
      if (!this.known.checks.some(({ origin }) => origin === pointer.origin))
        this.known.checks.push(this.openCheck(pointer, this.get(slot)));
    }
  }

  /** Leaves the region, counting `completed` instructions besides the debt. */
  protected depart(status: number, target: Value, completed = 0): void {
    this.emit(
      setLocal(this.targetLocal, target),
      setLocal(this.statusLocal, status),
      setLocal(this.debtLocal, this.known.debt + completed),
      branch(this.leave),
    );
  }

  protected wrap(entry: number): WasmFunction {
    const fuel = subtract(this.get(Slot.Fuel), getLocal(this.debtLocal));
    const handingOver = [
      setLocal(this.targetLocal, getLocal(ADDRESS)),
      setLocal(this.statusLocal, Status.NeedsCare),
    ];
    this.changed.delete(Slot.Fuel);
    return this.finish([
      when(notEqual(getLocal(ADDRESS), entry), returning(Status.Absent)),
      [...this.locals].map(([slot, local]) => setLocal(local, this.loadSlot(slot))),
      block(this.leave, block(this.handOver, this.code), handingOver),
      [...this.changed].map((slot) => this.storeSlot(slot, this.get(slot))),
      this.storeSlot(Slot.Fuel, fuel),
      this.storeSlot(Slot.Eip, getLocal(this.targetLocal)),
      this.storeSlot(Slot.LastInstruction, getLocal(ADDRESS)),
      getLocal(this.statusLocal),
    ]);
  }

  private openCheck(pointer: Symbolic, value: Value): SharedCheck {
    const check = new SharedCheck(pointer, value, this.newLocal(), this.stretch);
    this.handOver.used = true;
    this.emit([() => check.code(this.layout, this.handOver)]);
    return check;
  }

  private localFor(slot: Slot): number {
    if (!this.locals.has(slot)) this.locals.set(slot, this.newLocal());
    return this.locals.get(slot)!;
  }

  private loadSlot(slot: Slot): Code {
    return load(4, 0, this.layout.stateStart + slot * 4);
  }

  private storeSlot(slot: Slot, value: Value): Code {
    return store(4, 0, this.layout.stateStart + slot * 4, value);
  }
}
