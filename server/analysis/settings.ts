// The stores that set a mode: `polled = 1`, `card->flags &= ~POLLED`, `card->wait = Spin`.
import type { Body, Expression, Instruction } from '../graph/graph';
import { forEachExpression, forEachStep } from '../graph/references';

export type Store = Instruction & { op: 'store' };

export interface Setting {
  /** The global variable or the field. */
  step: string;
  /** The bits that it writes, and what it writes there. */
  mask: number;
  bits: number;
  /** The symbol whose address it stores. */
  target?: string;
}

export interface Settings {
  stores: ReadonlyMap<Instruction, Setting>;
  /** What it gives some other value. */
  unsettled: ReadonlySet<string>;
}

export function stepOf(address: Expression): string | undefined {
  return address.kind === 'symbol'
    ? address.name
    : address.kind === 'member' && !address.eventRoutine
      ? address.step
      : undefined;
}

export function isField(step: string): boolean {
  return /^[^\0]*:/.test(step);
}

function settingOf(step: string, value: Expression): Setting | undefined {
  if (value.kind === 'constant') return { step, mask: -1, bits: value.value };
  if (value.kind === 'symbol')
    return value.undeclared ? undefined : { step, mask: -1, bits: 0, target: value.name };
  if (value.kind !== 'binary' || value.right.kind !== 'constant') return undefined;
  const { operator, left, right } = value;
  if (left.kind !== 'load' || stepOf(left.address) !== step) return undefined;
  if (operator === '|') return { step, mask: right.value, bits: right.value };
  return operator === '&' ? { step, mask: ~right.value, bits: 0 } : undefined;
}

/** A front end may work the value out in a temporary just before. */
function storedValue({ value }: Store, previous: Instruction | undefined): Expression {
  const whole = value.kind === 'binary' && value.operator === 'narrow' ? value.left : value;
  return whole.kind === 'variable' &&
    previous?.op === 'assign' &&
    previous.variable === whole.variable
    ? previous.value
    : whole;
}

const cache = new WeakMap<Body, Settings>();

export function settingsIn(body: Body): Settings {
  if (cache.has(body)) return cache.get(body)!;
  const stores = new Map<Instruction, Setting>();
  const unsettled = new Set<string>();
  for (const { instructions } of body.blocks) {
    instructions.forEach((store, index) => {
      const step = store.op === 'store' ? stepOf(store.address) : undefined;
      if (step === undefined) return;
      const setting = settingOf(step, storedValue(store as Store, instructions[index - 1]));
      if (setting) stores.set(store, setting);
      else unsettled.add(step);
    });
  }
  cache.set(body, { stores, unsettled });
  return cache.get(body)!;
}

const exposedCache = new WeakMap<Body, ReadonlySet<string>>();

/** The variables and fields whose address it takes, so that anything may be stored there. */
export function exposedIn(body: Body): ReadonlySet<string> {
  if (exposedCache.has(body)) return exposedCache.get(body)!;
  const exposed = new Set<string>();
  forEachStep(body, (instruction) => {
    const accessed = instruction.op === 'store' ? [instruction.address] : [];
    forEachExpression(instruction, (part) => {
      if (part.kind === 'load') accessed.push(part.address);
      const step = stepOf(part);
      if (step !== undefined && !accessed.includes(part)) exposed.add(step);
    });
  });
  exposedCache.set(body, exposed);
  return exposed;
}
