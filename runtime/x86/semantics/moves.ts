import { conditionTerm } from '../conditions';
import { assign, set, type Step } from '../operation';
import { AL, AX, DX, EAX, EBX, EDX, SCRATCH } from '../registers';
import {
  choose,
  combine,
  isLocation,
  masked,
  memoryAt,
  signExtend,
  truncate,
  UNKNOWN_TERM,
  type Term,
} from '../terms';
import type { Context, Definitions } from './definition';

function moveSigned({ target, source }: Context): Step[] {
  return [assign(target, isLocation(source) ? signExtend(source, source.size) : source)];
}

function loadAddress({ target, source }: Context): Step[] {
  return [assign(target, source.kind === 'memory' ? source.address : UNKNOWN_TERM)];
}

/** Memory is written first, since its address may depend on the register. */
function exchange({ target, source }: Context): Step[] {
  if (!isLocation(source)) return [set(target, UNKNOWN_TERM)];
  if (source === target) return [];
  const [first, second] = source.kind === 'memory' ? [source, target] : [target, source];
  return [set(SCRATCH, first), set(first, second), set(second, SCRATCH)];
}

function swapBytes({ target }: Context): Step[] {
  if (target.size < 4) return [set(target, UNKNOWN_TERM)];
  const moved = [0, 8, 16, 24].map((from): Term =>
    combine(masked(combine(target, 'u>>', from), 0xff), '<<', 24 - from),
  );
  return [
    set(
      target,
      moved.reduce((all, byte) => combine(all, '|', byte)),
    ),
  ];
}

export const MOVES: Definitions = {
  Mov: ({ target, source }) => [set(target, source)],
  Movzx: ({ target, source }) => [set(target, source)],
  Movsx: moveSigned,
  Lea: loadAddress,
  Xchg: exchange,
  Bswap: swapBytes,
  Setcc: ({ target, condition }) => [set(target, conditionTerm(condition))],
  Cmovcc: ({ target, source, condition }) => [
    set(target, choose(conditionTerm(condition), source, target)),
  ],
  Cbw: () => [assign(AX, signExtend(AL, 1))],
  Cwde: () => [set(EAX, signExtend(AX, 2))],
  Cwd: () => [assign(DX, combine(signExtend(AX, 2), '>>', 15))],
  Cdq: () => [set(EDX, combine(EAX, '>>', 31))],
  Xlatb: ({ addressSize }) => [set(AL, memoryAt(truncate(combine(EBX, '+', AL), addressSize), 1))],
};
