// A module does not say which routines never return. What follows a call of one shows it: the
// compiler has put other code there, which expects another stack.
import type { ModuleCode } from '../module/module-code';
import type { Operation } from '../operation';
import { ESP } from '../registers';
import { Frame } from './frame';

/** Optimising compilers start each function at a multiple of this. */
const FUNCTION_ALIGNMENT = 16;
/** How far code that nothing refers to is followed, to see whether it is a function. */
const MAX_STEPS = 2000;

export interface CallSite {
  operation: Operation;
  /** How far ESP is from the caller's return address. */
  depth: number;
  /** The callee is an OS routine, or one of the module's that has been seen to return. */
  isKnownToReturn: boolean;
}

/** NOP in any of its lengths, INT 3, or `lea esi, [esi]` and its like. */
function isPadding({ form: { name, operands } }: Operation): boolean {
  const [target, source] = operands;
  if (name === 'Lea') return source.kind === 'memory' && source.address === target;
  if (name === 'Mov' || name === 'Xchg') return target.kind === 'register' && source === target;
  return name === 'Nop' || name === 'Int3';
}

export function afterPadding(code: ModuleCode, start: number): number {
  let offset = start;
  while (offset % FUNCTION_ALIGNMENT !== 0 && code.contains(offset) && isPadding(code.at(offset)))
    offset = code.at(offset).end;
  return offset;
}

/** Whether the code returns, and never touches the stack that was there before it or jumps back. */
function standsAlone(code: ModuleCode, start: number): boolean {
  const frames = new Map([[start, new Frame('entry')]]);
  let returns = false;
  for (const [offset, before] of frames) {
    const operation = code.at(offset);
    const frame = before.copy();
    for (const step of operation.steps) frame.apply(step);
    const top = frame.registers[ESP.variable];
    const isCallersFrame =
      top.kind === 'entry' && (top.register !== ESP.variable || top.offset > 0);
    if (isCallersFrame || offset < start || frames.size > MAX_STEPS) return false;
    if (operation.flow.kind === 'return' && frame.depth === 0) returns = true;
    for (const next of code.successorsOf(operation)) if (!frames.has(next)) frames.set(next, frame);
  }
  return returns;
}

/** Whether the call is the last instruction of its function. Assembly may run on into the next. */
export function endsFunction(
  code: ModuleCode,
  entries: ReadonlySet<number>,
  { operation, depth, isKnownToReturn }: CallSite,
): boolean {
  const next = afterPadding(code, operation.end);
  const isPadded = next > operation.end;
  const isAligned = next % FUNCTION_ALIGNMENT === 0;
  const isUnwound = depth === 0;
  if (isKnownToReturn && (isUnwound || !isPadded)) return false;
  if (!code.contains(next)) return true;
  if (entries.has(next)) return isAligned || !isUnwound;
  return isAligned && !isUnwound && standsAlone(code, next);
}
