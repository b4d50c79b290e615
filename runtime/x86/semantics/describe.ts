// A description is sound: whatever the instruction may change is written, as unknown if need be.
import type { Form } from '../instruction';
import type { Description, Direction, Flow } from '../operation';
import { SCRATCH } from '../registers';
import { isLocation, type Term } from '../terms';
import { ARITHMETIC } from './arithmetic';
import { BITS } from './bits';
import { CONTROL } from './control';
import { MOVES } from './moves';
import { MULTIPLY } from './multiply';
import { SHIFTS } from './shifts';
import { STACK } from './stack';
import { STRINGS } from './strings';
import { SYSTEM } from './system';

export const NEXT: Flow = { kind: 'next' };

const STRAIGHT = new Map(
  [ARITHMETIC, BITS, MOVES, MULTIPLY, SHIFTS, STACK, STRINGS, SYSTEM].flatMap((definitions) =>
    Object.entries(definitions),
  ),
);
const TRANSFERS = new Map(Object.entries(CONTROL));

/** Whether what it does depends on the direction flag. */
export function isStringInstruction(name: string): boolean {
  return Object.hasOwn(STRINGS, name);
}

/** Undefined for an instruction that has no definition here. */
export function describe(form: Form<Term>, direction: Direction): Description | undefined {
  const { name, operands, operandSize, addressSize, condition, repeat } = form;
  const [first, source] = operands;
  const target = isLocation(first) ? first : SCRATCH;
  // To spread the form here would take longer than all the rest.
  const context = {
    name,
    operands,
    operandSize,
    addressSize,
    condition,
    repeat,
    target,
    source,
    direction,
  };
  const steps = STRAIGHT.get(name)?.(context);
  return steps ? { steps, flow: NEXT } : TRANSFERS.get(name)?.(context);
}
