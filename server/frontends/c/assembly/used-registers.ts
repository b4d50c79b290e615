// Finds the registers and flags that need variables. Most flags are never read.
import { termsReadBy, type Description, type Step } from '../../../../runtime/x86/operation';
import { EAX, ESP, isCondition, wholeOf, type Register } from '../../../../runtime/x86/registers';
import { partsOf, type Term } from '../../../../runtime/x86/terms';

function flagSetBy(step: Step): Register | undefined {
  if (step.op !== 'set' || step.target.kind !== 'register') return undefined;
  return isCondition(step.target) ? step.target : undefined;
}

/** `needed` are the terms that are read or written from outside the instructions. */
export function usedRegisters(
  descriptions: readonly Description[],
  needed: readonly Term[],
): Set<Register> {
  const used = new Set<Register>();
  const note = (term: Term): void => {
    if (term.kind === 'register' && wholeOf(term) !== ESP.variable) used.add(term);
    partsOf(term).forEach(note);
  };
  needed.forEach(note);
  for (const { flow } of descriptions) {
    if ('target' in flow) note(flow.target);
    if (flow.kind === 'branch') note(flow.condition);
    if (flow.kind === 'call' || flow.kind === 'return') note(EAX);
  }

  const steps = descriptions.flatMap((description) => description.steps);
  for (const step of steps) {
    if (flagSetBy(step)) continue;
    if (step.op === 'set') note(step.target);
    termsReadBy(step).forEach(note);
  }
  // The set grows as it is gone through, since one flag may be worked out from others.
  for (const register of used) {
    if (!isCondition(register)) continue;
    for (const step of steps) if (flagSetBy(step) === register) termsReadBy(step).forEach(note);
  }
  return used;
}
