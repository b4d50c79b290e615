// The instructions that may send control elsewhere.
import { conditionTerm } from '../conditions';
import { assign, type Description } from '../operation';
import { counter, CX, ECX, ZERO } from '../registers';
import { combine, not, type Term } from '../terms';
import type { Context } from './definition';

const FAR: Description = {
  steps: [],
  flow: { kind: 'stop', reason: 'A far call, jump or return is not followed' },
};
const INTERRUPT_RETURN: Description = { steps: [], flow: { kind: 'iret' } };
const TRAP: Description = { steps: [], flow: { kind: 'stop' } };

function branch({ operands: [target] }: Context, condition: Term): Description {
  return { steps: [], flow: { kind: 'branch', condition, target } };
}

function loop(context: Context, alsoNeeded?: Term): Description {
  const count = counter(context.addressSize);
  const goesOn = combine(count, '!=', 0);
  const { flow } = branch(context, alsoNeeded ? combine(goesOn, '&&', alsoNeeded) : goesOn);
  return { steps: [assign(count, combine(count, '-', 1))], flow };
}

export const CONTROL: Record<string, (context: Context) => Description> = {
  Jmp: ({ operands: [target] }) => ({ steps: [], flow: { kind: 'jump', target } }),
  Call: ({ operands: [target] }) => ({ steps: [], flow: { kind: 'call', target } }),
  Ret: ({ operands: [bytes] }) => ({
    steps: [],
    flow: { kind: 'return', pops: bytes?.kind === 'constant' ? bytes.value : 0 },
  }),
  Jcc: (context) => branch(context, conditionTerm(context.condition)),
  Jcxz: (context) => branch(context, not(CX)),
  Jecxz: (context) => branch(context, not(ECX)),
  Loop: (context) => loop(context),
  Loope: (context) => loop(context, ZERO),
  Loopne: (context) => loop(context, not(ZERO)),
  Iret: () => INTERRUPT_RETURN,
  Iretd: () => INTERRUPT_RETURN,
  CallFar: () => FAR,
  JmpFar: () => FAR,
  Retf: () => FAR,
  Ud0: () => TRAP,
  Ud1: () => TRAP,
  Ud2: () => TRAP,
};
