import type { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { STRUCTURES } from '../../../runtime/spec/structures';
import { stackOffsetOf } from '../../../runtime/x86/tracing/values';
import type { Operation } from '../../../runtime/x86/operation';
import type { Term } from '../../../runtime/x86/terms';
import type { Tracer } from '../../../runtime/x86/tracing/tracer';

/** The offset of a field that is addressed from a register. Those that a request has are left out, since the OS sets them. */
export function fieldOf(term: Term): number | undefined {
  if (term.kind !== 'memory' || term.address.kind !== 'binary') return undefined;
  const { operator, left, right } = term.address;
  return operator === '+' &&
    left.kind === 'register' &&
    right.kind === 'constant' &&
    right.value >= STRUCTURES.IORequest.size
    ? right.value
    : undefined;
}

function* storesOf({ steps }: Operation): Generator<{ field: number; address: Term; value: Term }> {
  for (const step of steps) {
    if (step.op !== 'set' || step.target.kind !== 'memory') continue;
    const field = fieldOf(step.target);
    if (field !== undefined) yield { field, address: step.target.address, value: step.value };
  }
}

/**
 * A feature is often withdrawn by taking out the jump to the code that sets its flag. Finds the fields that reachable
 * code only ever clears, and that unreachable code sets: a card and a disk start zeroed, so these stay 0. Gives the
 * offset of each field, with that of an instruction that would set it.
 */
export function findDeadFlags(
  symbols: ModuleSymbols,
  { traces, code }: Tracer,
): Map<number, number> {
  const nodes = [...traces.values()].flatMap((trace) => trace.nodes);
  const dead = new Map<number, number>();
  // What looks unreachable may be where such a jump goes.
  if (nodes.some(({ flow }) => flow.kind === 'stop' && flow.reason)) return dead;
  const onlyCleared = new Map<number, boolean>();
  for (const { operation, before } of nodes) {
    for (const { field, address, value } of storesOf(operation)) {
      if (stackOffsetOf(before.evaluate(address)) === undefined)
        onlyCleared.set(
          field,
          (onlyCleared.get(field) ?? true) && value.kind === 'constant' && value.value === 0,
        );
    }
  }
  if (![...onlyCleared.values()].includes(true)) return dead;
  const reached = new Set(nodes.map(({ operation }) => operation.offset));
  for (const offset of symbols.instructionStarts()) {
    if (reached.has(offset)) continue;
    for (const { field, value } of storesOf(code.at(offset)))
      if (onlyCleared.get(field) && value.kind === 'constant' && value.value !== 0)
        dead.set(field, offset);
  }
  return dead;
}
