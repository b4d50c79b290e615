// Flags, ports, and the instructions of which we know only what they change.
import { assign, set, type Step } from '../operation';
import { AH, AL, AX, CALLER_SAVED, CARRY, EAX, EBX, ECX, EDX, ZERO } from '../registers';
import { choose, combine, masked, not, number, UNKNOWN_TERM, type Term } from '../terms';
import type { Context, Definitions } from './definition';
import {
  DERIVE_LESS_OR_EQUAL,
  DERIVE_UNSIGNED,
  forget,
  FORGET_CONDITIONS,
  LOW_FLAG_BITS,
  lowFlagsFrom,
} from './flags';

const BREAKPOINT_VECTOR = 3;
/** The bits of a selector. */
const PRIVILEGE_LEVEL = 3;
/** The bit of EFLAGS that is always set. */
const RESERVED_FLAG = 2;

function setCarry(value: Term): Step[] {
  return [set(CARRY, value), DERIVE_UNSIGNED];
}

function loadFlags(): Step[] {
  const bits = LOW_FLAG_BITS.map(([flag, bit]) => combine(flag, '<<', bit));
  return [
    assign(
      AH,
      bits.reduce((all, bit) => combine(all, '|', bit), number(RESERVED_FLAG)),
    ),
  ];
}

/** A service that is called by an interrupt is taken to keep what a C function keeps. */
function interrupt({ operands: [vector] }: Context): Step[] {
  if (vector.kind === 'constant' && vector.value === BREAKPOINT_VECTOR) return [];
  return [...forget(...CALLER_SAVED), ...FORGET_CONDITIONS];
}

function raisePrivilegeLevel({ target, source }: Context): Step[] {
  const wanted = masked(source, PRIVILEGE_LEVEL);
  const raised = combine(masked(target, ~PRIVILEGE_LEVEL), '|', wanted);
  return [
    set(ZERO, combine(masked(target, PRIVILEGE_LEVEL), 'u<', wanted)),
    set(target, choose(ZERO, raised, target)),
    DERIVE_UNSIGNED,
    DERIVE_LESS_OR_EQUAL,
  ];
}

const nothing = (): Step[] => [];
const adjustDecimal = (): Step[] => [...forget(AL), ...FORGET_CONDITIONS];
const adjustUnpacked = (): Step[] => [...forget(AX), ...FORGET_CONDITIONS];

export const SYSTEM: Definitions = {
  Stc: () => setCarry(number(1)),
  Clc: () => setCarry(number(0)),
  Cmc: () => setCarry(not(CARRY)),
  Salc: () => [assign(AL, combine(number(0), '-', CARRY))],
  Lahf: loadFlags,
  Sahf: () => lowFlagsFrom(AH),
  Cli: () => [{ op: 'disable' }],
  Sti: () => [{ op: 'enable' }],
  Std: () => [{ op: 'direction', set: true }],
  Cld: () => [{ op: 'direction', set: false }],
  In: ({ target, source }) => [{ op: 'port', port: source }, set(target, UNKNOWN_TERM)],
  Out: ({ operands: [port, value] }) => [{ op: 'port', port, value }],
  Int: interrupt,
  Arpl: raisePrivilegeLevel,
  Cpuid: () => forget(EAX, EBX, ECX, EDX),
  Rdtsc: () => forget(EAX, EDX),
  Rdmsr: () => forget(EAX, EDX),
  Daa: adjustDecimal,
  Das: adjustDecimal,
  Aaa: adjustUnpacked,
  Aas: adjustUnpacked,
  Aam: adjustUnpacked,
  Aad: adjustUnpacked,
  Nop: nothing,
  Pause: nothing,
  Wait: nothing,
  Hlt: nothing,
  Int3: nothing,
  Into: nothing,
  Bound: nothing,
  Wbinvd: nothing,
  Invd: nothing,
  Invlpg: nothing,
};
