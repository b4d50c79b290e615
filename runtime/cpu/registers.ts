import type { Arena } from '../state/arena';
import { REGISTER_NAMES, type RegisterValues } from './contract';

/**
 * The words of a processor's state block. Those from `FlagKind` on are its working space, and are
 * zero between runs.
 */
export enum Slot {
  Eax,
  Ecx,
  Edx,
  Ebx,
  Esp,
  Ebp,
  Esi,
  Edi,
  Eip,
  Eflags,
  Es,
  Cs,
  Ss,
  Ds,
  Fs,
  Gs,
  FlagKind,
  FlagLeft,
  FlagRight,
  FlagResult,
  /** How many instructions may still run. */
  Fuel,
  LastInstruction,
  /** The fuel at which a breakpoint is passed, or 0. */
  PassingFuel,
  Count,
}

/** Two cache lines, since hosts fetch them in pairs. */
const PADDING = 128;

export class Registers implements RegisterValues {
  /** In the order of REGISTER_NAMES. */
  readonly words: Uint32Array;

  constructor(arena: Arena) {
    const start = arena.take(PADDING + Slot.Count * 4 + PADDING);
    this.words = new Uint32Array(arena.buffer, start + PADDING, REGISTER_NAMES.length);
  }

  values(): RegisterValues {
    return Object.fromEntries(
      REGISTER_NAMES.map((name, index) => [name, this.words[index]]),
    ) as RegisterValues;
  }

  get eax(): number {
    return this.words[Slot.Eax];
  }
  set eax(value: number) {
    this.words[Slot.Eax] = value;
  }
  get ecx(): number {
    return this.words[Slot.Ecx];
  }
  set ecx(value: number) {
    this.words[Slot.Ecx] = value;
  }
  get edx(): number {
    return this.words[Slot.Edx];
  }
  set edx(value: number) {
    this.words[Slot.Edx] = value;
  }
  get ebx(): number {
    return this.words[Slot.Ebx];
  }
  set ebx(value: number) {
    this.words[Slot.Ebx] = value;
  }
  get esp(): number {
    return this.words[Slot.Esp];
  }
  set esp(value: number) {
    this.words[Slot.Esp] = value;
  }
  get ebp(): number {
    return this.words[Slot.Ebp];
  }
  set ebp(value: number) {
    this.words[Slot.Ebp] = value;
  }
  get esi(): number {
    return this.words[Slot.Esi];
  }
  set esi(value: number) {
    this.words[Slot.Esi] = value;
  }
  get edi(): number {
    return this.words[Slot.Edi];
  }
  set edi(value: number) {
    this.words[Slot.Edi] = value;
  }
  get eip(): number {
    return this.words[Slot.Eip];
  }
  set eip(value: number) {
    this.words[Slot.Eip] = value;
  }
  get eflags(): number {
    return this.words[Slot.Eflags];
  }
  set eflags(value: number) {
    this.words[Slot.Eflags] = value;
  }
  get es(): number {
    return this.words[Slot.Es];
  }
  set es(value: number) {
    this.words[Slot.Es] = value;
  }
  get cs(): number {
    return this.words[Slot.Cs];
  }
  set cs(value: number) {
    this.words[Slot.Cs] = value;
  }
  get ss(): number {
    return this.words[Slot.Ss];
  }
  set ss(value: number) {
    this.words[Slot.Ss] = value;
  }
  get ds(): number {
    return this.words[Slot.Ds];
  }
  set ds(value: number) {
    this.words[Slot.Ds] = value;
  }
  get fs(): number {
    return this.words[Slot.Fs];
  }
  set fs(value: number) {
    this.words[Slot.Fs] = value;
  }
  get gs(): number {
    return this.words[Slot.Gs];
  }
  set gs(value: number) {
    this.words[Slot.Gs] = value;
  }
}
