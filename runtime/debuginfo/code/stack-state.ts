import { inRegister, type Move, type Operand, sameOperand } from './decoder';

const slotKey = ({ register, offset }: Operand): number => offset * 8 + register;

/** Registers and stack slots, each in terms of the registers and memory where the analysis began. Undefined is unknown. */
export class StackState {
  constructor(
    readonly registers: (Operand | undefined)[] = Array.from({ length: 8 }, (_, register) =>
      inRegister(register),
    ),
    private readonly slots = new Map<number, Operand | undefined>(),
  ) {}

  after(moves: readonly Move[]): StackState {
    if (moves.length === 0) return this;
    const next = new StackState(
      [...this.registers],
      moves.some(({ to }) => to.indirect) ? new Map(this.slots) : this.slots,
    );
    for (const { to, from } of moves) {
      const value = from && next.read(from);
      const address = to.indirect ? next.sum(to) : undefined;
      if (address) next.slots.set(slotKey(address), value);
      if (!to.indirect) next.registers[to.register] = value;
    }
    return next;
  }

  /** What holds on both paths. It is this very object if the other path adds no doubt. */
  joined(other: StackState): StackState {
    const registers = this.registers.map((value, index) =>
      sameOperand(value, other.registers[index]) ? value : undefined,
    );
    const doubtful = [...this.slots].filter(
      ([key, value]) => value && !sameOperand(value, other.slots.get(key)),
    );
    if (doubtful.length === 0 && registers.every((value, index) => value === this.registers[index]))
      return this;
    return new StackState(
      registers,
      new Map([...this.slots, ...doubtful.map(([key]) => [key, undefined] as const)]),
    );
  }

  /** Whether the code has written the word at this address since the analysis began. */
  hasWritten(address: Operand): boolean {
    return this.slots.has(slotKey(address));
  }

  /** The offset from `base` of the first slot that was given the value. */
  slotHolding(value: Operand, base: number): number | undefined {
    for (const [key, held] of this.slots)
      if ((key & 7) === base && sameOperand(held, value)) return (key - base) / 8;
    return undefined;
  }

  private sum({ register, offset }: Operand): Operand | undefined {
    const base = this.registers[register];
    return base && !base.indirect ? inRegister(base.register, base.offset + offset) : undefined;
  }

  private read(operand: Operand): Operand | undefined {
    const base = this.registers[operand.register];
    if (!operand.indirect && operand.offset === 0) return base;
    if (!operand.indirect)
      return base?.indirect
        ? { ...base, addend: (base.addend ?? 0) + operand.offset }
        : this.sum(operand);
    const address = this.sum(operand);
    return (
      address &&
      (this.hasWritten(address) ? this.slots.get(slotKey(address)) : { ...address, indirect: true })
    );
  }
}
