// Finds the instruction that a word means, under any of its spellings.
import { conditionNamed } from '../conditions';
import type { Size } from '../instruction';
import { isStringInstruction } from '../semantics/describe';
import type { Syntax } from './names';

export interface Mnemonic {
  name: string;
  condition?: number;
  /** What a suffix says of the operands. */
  size?: Size;
  /** Of MOVZX and MOVSX. */
  sourceSize?: Size;
}

/** The instructions that can be written, by how many operands each takes at least and at most. */
const ARITIES: [least: number, most: number, names: string][] = [
  [0, 0, 'Cli Sti Cld Std Clc Stc Cmc Lahf Sahf Salc Cbw Cwde Cwd Cdq Leave Iret Iretd Int3 Into'],
  [0, 0, 'Pusha Pushad Popa Popad Pushf Pushfd Popf Popfd Daa Das Aaa Aas Cpuid Rdtsc Rdmsr'],
  [0, 0, 'Hlt Pause Wait Invd Wbinvd Ud2'],
  [0, 1, 'Ret Retf Nop Xlatb Aam Aad'],
  [0, 2, 'Movs Stos Lods Cmps Scas Ins Outs'],
  [1, 1, 'Inc Dec Neg Not Mul Div Idiv Push Pop Bswap Int Invlpg Setcc'],
  [1, 1, 'Jmp Call Jcc Jcxz Jecxz Loop Loope Loopne'],
  [1, 2, 'Shl Sal Shr Sar Rol Ror Rcl Rcr In Out CallFar JmpFar'],
  [1, 3, 'Imul'],
  [2, 2, 'Mov Movzx Movsx Lea Xchg Xadd Cmpxchg Cmovcc Add Adc Sub Sbb Cmp And Or Xor Test'],
  [2, 2, 'Bt Bts Btr Btc Bsf Bsr Bound Enter Arpl'],
  [2, 3, 'Shld Shrd'],
];
const ARITY_BY_NAME = new Map(
  ARITIES.flatMap(([least, most, names]) =>
    names.split(' ').map((name) => [name, { least, most }]),
  ),
);
const FAMILIES = new Map([
  ['j', 'Jcc'],
  ['set', 'Setcc'],
  ['cmov', 'Cmovcc'],
]);
const SUFFIXES: Record<string, Size | undefined> = { b: 1, w: 2, l: 4, d: 4 };

const SYNONYMS = new Map(
  Object.entries({
    cbtw: 'Cbw',
    cwtl: 'Cwde',
    cwtd: 'Cwd',
    cltd: 'Cdq',
    xlat: 'Xlatb',
    fwait: 'Wait',
    retn: 'Ret',
    loopz: 'Loope',
    loopnz: 'Loopne',
    lcall: 'CallFar',
    ljmp: 'JmpFar',
    lret: 'Retf',
    pushfw: 'Pushf',
    popfw: 'Popf',
    pusha: 'Pushad',
    popa: 'Popad',
    pushaw: 'Pusha',
    popaw: 'Popa',
  }),
);
/** With no suffix these move 32 bits in AT&T syntax, and 16 in Intel's. */
const WIDER_IN_ATT = new Set(['pushf', 'popf']);

function plainMnemonic(word: string, syntax: Syntax): Mnemonic | undefined {
  const [, family = '', suffix = ''] = /^(j|set|cmov)(.+)$/.exec(word) ?? [];
  const condition = conditionNamed(suffix);
  if (condition !== undefined) return { name: FAMILIES.get(family)!, condition };
  const spelled = syntax === 'att' && WIDER_IN_ATT.has(word) ? `${word}d` : word;
  const name = SYNONYMS.get(word) ?? spelled.charAt(0).toUpperCase() + spelled.slice(1);
  return ARITY_BY_NAME.has(name) && suffix !== 'cc' ? { name } : undefined;
}

/** The word is in lower case. */
export function readMnemonic(word: string, syntax: Syntax): Mnemonic | undefined {
  const plain = plainMnemonic(word, syntax);
  if (plain) return plain;
  const extension = /^mov([sz])x?([bw])([wl])$|^mov([sz])x([bw])$|^mov(z)([bw])$/.exec(word);
  if (extension) {
    const [kind, from, to] = extension.slice(1).filter(Boolean);
    return { name: `Mov${kind}x`, sourceSize: SUFFIXES[from], size: SUFFIXES[to] };
  }
  const size = SUFFIXES[word.slice(-1)];
  const stem = size && plainMnemonic(word.slice(0, -1), syntax);
  const takesSuffix = stem && (syntax === 'att' || isStringInstruction(stem.name));
  return takesSuffix ? { ...stem, size } : undefined;
}

export function takesOperands({ name }: Mnemonic, count: number): boolean {
  const { least, most } = ARITY_BY_NAME.get(name)!;
  return count >= least && count <= most;
}
