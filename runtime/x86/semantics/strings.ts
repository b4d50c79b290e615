// String instructions. Their operands in memory are addressed by ESI and EDI, which move on.
import { assign, set, type BlockWrite, type Step } from '../operation';
import { counter } from '../registers';
import { combine, number, plus, UNKNOWN_TERM, type Memory, type Term } from '../terms';
import type { Context, Definitions } from './definition';
import { comparisonFlags, FORGET_CONDITIONS } from './flags';

function stringsOf({ operands }: Context): Memory[] {
  return operands.filter((operand) => operand.kind === 'memory');
}

function countOf({ repeat, addressSize }: Context): Term | undefined {
  return repeat === 'none' ? undefined : counter(addressSize);
}

function bytesIn(count: Term | undefined, size: number): Term {
  if (!count) return number(size);
  return size === 1 ? count : combine(count, '*', size);
}

function moved(address: Term, { direction }: Context, bytes: Term): Term {
  if (direction === 'unknown') return { kind: 'unknown', from: [address] };
  return combine(address, direction === 'up' ? '+' : '-', bytes);
}

/** Moves ESI and EDI past `count` items, or past one. */
function advance(context: Context, count: Term | undefined): Step[] {
  return stringsOf(context).flatMap(({ address, size }) =>
    address.kind === 'register'
      ? assign(address, moved(address, context, bytesIn(count, size)))
      : [],
  );
}

/** What follows the accesses of an instruction that does not end early. */
function finish(context: Context): Step[] {
  const count = countOf(context);
  const steps = advance(context, count);
  return count ? [...steps, set(counter(context.addressSize), number(0))] : steps;
}

/** The lowest address that the repeats touch. */
function startOf({ address, size }: Memory, context: Context): Term {
  if (context.direction === 'up') return address;
  return moved(address, context, plus(bytesIn(countOf(context), size), -size));
}

/** What an instruction that writes a string writes: one item, or the whole run. */
function written(context: Context, item: Term): Step {
  const [destination] = stringsOf(context);
  const count = countOf(context);
  if (!count) return set(destination, item);
  const { size } = destination;
  let contents: BlockWrite['contents'] = { kind: 'unknown' };
  if (item.kind === 'memory') contents = { kind: 'copy', from: startOf(item, context) };
  if (item.kind === 'register') contents = { kind: 'fill', value: item, bytes: size };
  const address = startOf(destination, context);
  return { op: 'write', address, bytes: bytesIn(count, size), contents };
}

function timeOf(context: Context): Step[] {
  const count = countOf(context);
  return count ? [{ op: 'repeat', count }] : [];
}

function store(context: Context): Step[] {
  return [...timeOf(context), written(context, context.source), ...finish(context)];
}

function load(context: Context): Step[] {
  const item = context.repeat === 'none' ? context.source : UNKNOWN_TERM;
  return [...timeOf(context), set(context.target, item), ...finish(context)];
}

/** With a repeat it may end at any item, so it proves nothing about time either. */
function compare(context: Context): Step[] {
  const { target, source, repeat, addressSize } = context;
  if (repeat === 'none')
    return [...comparisonFlags(target, source, target.size), ...finish(context)];
  return [
    ...advance({ ...context, direction: 'unknown' }, undefined),
    set(counter(addressSize), UNKNOWN_TERM),
    ...FORGET_CONDITIONS,
  ];
}

export const STRINGS: Definitions = {
  Movs: store,
  Stos: store,
  Lods: load,
  Cmps: compare,
  Scas: compare,
  Ins: (context) => [
    { op: 'port', port: context.source, count: countOf(context) },
    written(context, UNKNOWN_TERM),
    ...finish(context),
  ],
  Outs: (context) => {
    const count = countOf(context);
    const value = count ? UNKNOWN_TERM : context.source;
    return [{ op: 'port', port: context.target, value, count }, ...finish(context)];
  },
};
