// Reads from a frame where a function keeps its return address and its caller's registers.
import type { RegisterRule, UnwindRule } from '../../formats/dwarf/unwind-rule';
import { CALLEE_SAVED, CALLER_SAVED, ESP, LONG_REGISTERS } from '../registers';
import type { Frame } from './frame';
import { isEntryValueOf, sameValue, stackOffsetOf, type Value } from './values';

function calleeSavedRules(
  ruleOf: (register: number) => RegisterRule | undefined,
): UnwindRule['registers'] {
  return LONG_REGISTERS.map((register) =>
    CALLEE_SAVED.includes(register) ? ruleOf(register.variable) : undefined,
  );
}

function sourceOf(value: Value): RegisterRule {
  if (value.kind === 'loaded' && value.addend === 0)
    return { kind: 'saved', register: value.slot.register, offset: value.slot.offset };
  if (value.kind === 'entry' && value.offset === 0)
    return { kind: 'register', register: value.register };
  return { kind: 'unknown' };
}

function cfaAtReturn(frame: Frame): UnwindRule['cfa'] | undefined {
  const top = frame.registers[ESP.variable];
  if (top.kind === 'loaded')
    return { register: top.slot.register, offset: top.addend + 4, loadedFrom: top.slot.offset };
  if (top.kind !== 'entry') return undefined;
  // A return through a word that the code itself has written is a jump.
  const isUntouched = sameValue(frame.slots.at(top), { kind: 'loaded', slot: top, addend: 0 });
  return isUntouched ? { register: top.register, offset: top.offset + 4 } : undefined;
}

/** The rule for where a trace began, given the frame with which it reaches a return. */
export function ruleFromReturn(frame: Frame): UnwindRule | undefined {
  const cfa = cfaAtReturn(frame);
  const registers = calleeSavedRules((register) => sourceOf(frame.registers[register]));
  return cfa && { cfa, registers };
}

function whereSaved(frame: Frame, register: number): RegisterRule | undefined {
  if (isEntryValueOf(frame.registers[register], register)) return undefined;
  for (const { address, value } of frame.slots.written) {
    const offset = stackOffsetOf(address);
    if (offset !== undefined && isEntryValueOf(value, register))
      return { kind: 'saved', offset: offset - 4 };
  }
  return { kind: 'unknown' };
}

/** The rule for where a trace has got to, given that it began at the function's entry. */
export function ruleSinceEntry(frame: Frame): UnwindRule | undefined {
  for (const { variable: register } of [ESP, ...CALLEE_SAVED, ...CALLER_SAVED]) {
    const offset = stackOffsetOf(frame.registers[register]);
    if (offset === undefined) continue;
    const registers = calleeSavedRules((saved) => whereSaved(frame, saved));
    return { cfa: { register, offset: 4 - offset }, registers };
  }
  return undefined;
}
