import { type Instruction, type MemoryOperand, NO_REGISTER } from '../../x86/instruction';
import type { Exit } from '../contract';
import { Slot } from '../registers';
import {
  type Code,
  I32,
  Label,
  type Size,
  type Value,
  add,
  and,
  branchIf,
  getLocal,
  load,
  loop,
  setLocal,
  shiftLeft,
  store,
  when,
} from '../wasm/code';
import type { WasmFunction } from '../wasm/module';
import { Flags } from './flags';
import { Helper, callHelper } from './helpers';

export enum Access {
  Read = 1,
  Write = 2,
  Modify = Read | Write,
}

/** Memory that has been checked. It stays the same whatever then happens to the registers. */
export interface Place {
  base: () => Value;
  offset: () => number;
}

/**
 * What the semantics of an instruction are written against. Each kind of translation decides for
 * itself where registers live and how code stops. An instruction must make all its checks before it
 * changes anything.
 */
export abstract class Emitter {
  readonly flags = new Flags(this);
  protected instruction!: Instruction;
  protected code: Code[] = [];
  private readonly localTypes: number[] = [];
  private readonly temporaries: number[] = [];
  private temporariesInUse = 0;

  constructor(private readonly parameters: number) {}

  abstract get(slot: Slot): Value;
  abstract set(slot: Slot, value: Value): void;
  /**
   * Stops as Guarded unless the guest may so access `length` bytes at the operand's address, plus
   * `extra`.
   */
  abstract check(operand: MemoryOperand, length: number, access: Access, extra?: Value): Place;
  /**
   * If `condition` is not 0, stops before the instruction with an Exit or the result of `raising`.
   */
  abstract stopIf(condition: Value, status: number): void;
  /** Completes the instruction, and stops at `target` or else the next instruction. */
  abstract stopAfter(exit: Exit, target?: Value): void;
  /** Completes the instruction, and goes to a constant or computed address. */
  abstract jump(target: Value): void;
  /** How many instructions may run, counting this one. */
  abstract fuel(): Value;
  /** Counts repeats of this instruction other than its last. */
  abstract spend(repeats: Value): void;

  /** Whether this translation runs one instruction for the host, which has looked at it first. */
  get supervised(): boolean {
    return false;
  }

  /** Sets a register to another plus a constant, which a translation may use to share checks. */
  setRelative(slot: Slot, source: Slot, distance: number): void {
    this.set(slot, add(this.get(source), distance));
  }

  emit(...code: Code[]): void {
    this.code.push(code);
  }

  /** Evaluates a value now, for use until the end of the instruction. */
  hold(value: Value): Value {
    if (typeof value === 'number') return value;
    const local = (this.temporaries[this.temporariesInUse++] ??= this.newLocal());
    this.emit(setLocal(local, value));
    return getLocal(local);
  }

  newLocal(type = I32): number {
    return this.parameters + this.localTypes.push(type) - 1;
  }

  addressOf({ base, index, scale, displacement, narrow }: MemoryOperand, extra: Value = 0): Value {
    let address: Value | undefined = base === NO_REGISTER ? undefined : this.get(base);
    if (index !== NO_REGISTER)
      address = add(shiftLeft(this.get(index), Math.log2(scale)), address ?? 0);
    return and(
      add(address === undefined ? displacement : add(address, displacement), extra),
      narrow ? 0xffff : -1,
    );
  }

  load(place: Place, size: Size, offset = 0): Value {
    return [() => load(size, place.base(), place.offset() + offset)];
  }

  store(place: Place, size: Size, value: Value, offset = 0): void {
    this.emit([() => store(size, place.base(), place.offset() + offset, value)]);
  }

  /** Leaves whether the memory held `expected`, and so was replaced. */
  compareExchange(place: Place, size: Size, expected: Value, replacement: Value): Value {
    return [
      () =>
        callHelper(
          Helper.CompareExchange,
          add(place.base(), place.offset()),
          size,
          expected,
          replacement,
        ),
    ];
  }

  /** Emits code that runs only if `condition` is not 0. It may change registers with `set` only. */
  when(condition: Value, body: () => void): void {
    if (typeof condition === 'number') return condition === 0 ? undefined : body();
    const kindBefore = this.flags.knownKind;
    this.emit(when(condition, this.capture(body)));
    if (this.flags.knownKind !== kindBefore) this.flags.knownKind = undefined;
  }

  /**
   * Emits code that runs again while the value it returns is not 0. `changed` names the address
   * registers that it sets.
   */
  repeat(changed: Slot[], body: () => Value): void {
    for (const slot of changed) this.set(slot, this.get(slot));
    const again = new Label();
    this.emit(
      loop(
        again,
        this.capture(() => this.emit(branchIf(body(), again))),
      ),
    );
  }

  protected capture(body: () => void): Code {
    const outer = this.code;
    const inner: Code[] = [];
    this.code = inner;
    body();
    this.code = outer;
    return inner;
  }

  protected begin(instruction: Instruction): void {
    this.instruction = instruction;
    this.temporariesInUse = 0;
  }

  protected finish(body: Code): WasmFunction {
    return { parameters: this.parameters, locals: this.localTypes, body };
  }
}

export function placeAt(address: Value): Place {
  return { base: () => address, offset: () => 0 };
}
