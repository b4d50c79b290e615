import { type Instruction, type MemoryOperand, branchTarget } from '../../x86/instruction';
import { Exit } from '../contract';
import { fallsThrough, leadsOn, translate } from '../instructions/semantics';
import { Slot } from '../registers';
import { Status } from '../status';
import {
  type Code,
  Label,
  type Value,
  block,
  branch,
  branchIf,
  branchTable,
  close,
  getLocal,
  isZero,
  load,
  notEqual,
  openBlock,
  returning,
  setLocal,
  store,
  subtract,
} from '../wasm/code';
import type { WasmFunction } from '../wasm/module';
import { Access, Emitter, type Place, placeAt } from './emitter';
import { Helper, callHelper } from './helpers';

/**
 * About a millisecond of translation, which is what a step into new code or a new breakpoint costs.
 */
const MOST_INSTRUCTIONS = 96;

/**
 * A region's parameters: the state block's address, and EIP. The second then follows the
 * instruction that is running.
 */
const [STATE, ADDRESS] = [0, 1];

/**
 * The stretch of code from `entry` that is likely to run. `fetch` gives nothing where the stretch
 * must end.
 */
export function sweep(
  entry: Instruction,
  fetch: (address: number) => Instruction | undefined,
): Instruction[] {
  const instructions = [];
  let furthest = 0;
  for (
    let each: Instruction | undefined = entry;
    each && instructions.length < MOST_INSTRUCTIONS;
    each = fetch(each.next)
  ) {
    instructions.push(each);
    if (each.name !== 'Call') furthest = Math.max(furthest, branchTarget(each) ?? 0);
    if (!leadsOn(each) && furthest < each.next) break;
  }
  return instructions;
}

/**
 * Translates a straight stretch of code that can be entered and stopped at any instruction. The
 * registers stay in memory, every check is exact, and a backward branch returns to the dispatcher.
 * It is quick to compile and is the last word on every exit.
 */
export class CarefulEmitter extends Emitter {
  private readonly fuelLocal = this.newLocal();
  private readonly targetLocal = this.newLocal();
  private readonly labels = new Map<number, Label>();
  private readonly stops = new Map<number, Label>();
  private readonly departures = new Map<number, Label>();

  constructor() {
    super(2);
  }

  build(instructions: readonly Instruction[], breakpoints?: ReadonlySet<number>): WasmFunction {
    for (const { address } of instructions) this.labels.set(address, new Label());
    const [first, last] = [instructions[0], instructions[instructions.length - 1]];
    const absent = new Label();
    const entries = Array.from(
      { length: last.address - first.address + 1 },
      (_, offset) => this.labels.get(first.address + offset) ?? absent,
    );
    this.emit(
      block(absent, branchTable(subtract(getLocal(ADDRESS), first.address), entries, absent)),
      returning(Status.Absent),
    );
    for (const instruction of instructions) {
      this.add(instruction, breakpoints?.has(instruction.address) ?? false);
      if (instruction !== last && fallsThrough(instruction)) this.spend(1);
    }
    this.jump(last.next);
    const labels = [...this.labels.values(), ...this.stops.values(), ...this.departures.values()];
    return this.finish([
      setLocal(this.fuelLocal, this.get(Slot.Fuel)),
      labels.reverse().map(openBlock),
      this.code,
      this.exits(),
    ]);
  }

  get(slot: Slot): Value {
    return load(4, getLocal(STATE), slot * 4);
  }

  set(slot: Slot, value: Value): void {
    this.emit(store(4, getLocal(STATE), slot * 4, value));
  }

  check(operand: MemoryOperand, length: number, access: Access, extra?: Value): Place {
    const address = this.hold(this.addressOf(operand, extra));
    this.guard(address, length, access);
    return placeAt(address);
  }

  stopIf(condition: Value, status: number): void {
    this.emit(branchIf(condition, labelFor(this.stops, status)));
  }

  stopAfter(status: number, target: Value = this.instruction.next): void {
    this.emit(setLocal(this.targetLocal, target), branch(labelFor(this.departures, status)));
  }

  jump(target: Value): void {
    const ahead =
      typeof target === 'number' &&
      target > this.instruction.address &&
      this.instruction.name !== 'Call';
    const label = ahead ? this.labels.get(target) : undefined;
    if (!label) return this.stopAfter(Status.Continue, target);
    this.spend(1);
    this.emit(branch(label));
  }

  fuel(): Value {
    return getLocal(this.fuelLocal);
  }

  spend(repeats: Value): void {
    this.emit(setLocal(this.fuelLocal, subtract(this.fuel(), repeats)));
  }

  protected guard(address: Value, length: number, access: Access): void {
    const refuse = (writes: number): void =>
      this.stopIf(
        notEqual(callHelper(Helper.Accessible, address, length, writes), length),
        Exit.Guarded,
      );
    if (access & Access.Read) refuse(0);
    if (access & Access.Write) refuse(1);
  }

  private add(instruction: Instruction, hasBreakpoint: boolean): void {
    this.begin(instruction);
    this.flags.knownKind = undefined;
    this.emit(close(this.labels.get(instruction.address)!), setLocal(ADDRESS, instruction.address));
    this.stopIf(isZero(this.fuel()), Exit.Budget);
    if (hasBreakpoint)
      this.stopIf(notEqual(this.fuel(), this.get(Slot.PassingFuel)), Exit.Breakpoint);
    translate(this, instruction);
  }

  private exits(): Code {
    const exit = (label: Label, status: number, eip: Value): void => {
      this.emit(close(label));
      if (eip !== address) {
        this.spend(1);
        this.set(Slot.LastInstruction, address);
      }
      this.set(Slot.Eip, eip);
      this.set(Slot.Fuel, this.fuel());
      this.emit(returning(status));
    };
    const address = getLocal(ADDRESS);
    return this.capture(() => {
      for (const [status, label] of this.stops) exit(label, status, address);
      for (const [status, label] of this.departures)
        exit(label, status, getLocal(this.targetLocal));
    });
  }
}

function labelFor(labels: Map<number, Label>, status: number): Label {
  if (!labels.has(status)) labels.set(status, new Label());
  return labels.get(status)!;
}
