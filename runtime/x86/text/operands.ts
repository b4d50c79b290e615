// Reads one operand. One that makes no sense is memory at an unknown address, which is safe
// whether it is read or written.
import type { Register } from '../registers';
import { effectiveAddress, number, plus, UNKNOWN_TERM, type Term } from '../terms';
import type { Names, Syntax } from './names';
import { isConstant, readRegister, readSum, type Sum } from './sums';

export type TextOperand =
  | { kind: 'register'; register: Register }
  /** A segment, control or floating-point register. */
  | { kind: 'foreign' }
  | { kind: 'immediate'; value: Term }
  /** One that `isLabel` is, after a jump or a call, the place to go to. */
  | { kind: 'memory'; address: Term; bytes?: number; isLabel: boolean };

const FOREIGN_REGISTER = /^%?([c-gs]s|[cdt]r\d|x?mm\d|st(\(\d\)|\d)?)$/i;
/** All segments are flat. */
const SEGMENT_OVERRIDE = /%?\b[c-gs]s\s*:/gi;
const ATT_REGISTERS = /\(\s*(%\w+)?\s*(?:,\s*(%\w+)?\s*(?:,\s*(\d+)\s*)?)?\)$/;
const INTEL_SIZE = /\b(byte|word|dword|fword|qword|tbyte)\b(?:\s+ptr\b)?/i;
const INTEL_DISTANCE = /^(short|near(\s+ptr)?)\b/i;
const INTEL_OFFSET = /^offset\b(\s+flat\s*:)?/i;
const BYTES_BY_WORD: Record<string, number> = {
  byte: 1,
  word: 2,
  dword: 4,
  fword: 6,
  qword: 8,
  tbyte: 10,
};

function valueOf(sum: Sum | undefined): Term {
  if (!sum || sum.registers.length > 2) return UNKNOWN_TERM;
  const displacement = sum.symbol ? plus(sum.symbol.value, sum.number) : number(sum.number);
  const base = sum.registers.find(({ scale }) => scale === 1);
  const [index, surplus] = sum.registers.filter((part) => part !== base);
  if (surplus) return UNKNOWN_TERM;
  return effectiveAddress(displacement, base?.register, index?.register, index?.scale ?? 1);
}

/** `displacement(base, index, scale)`, of which any part may be missing. */
function readAttAddress(text: string, names: Names): Sum | undefined {
  const [indexing = '', base, index, scale = '1'] = ATT_REGISTERS.exec(text) ?? [];
  const parts = [
    text.slice(0, text.length - indexing.length).trim(),
    base,
    index && `${index}*${scale}`,
  ];
  return readSum(parts.filter(Boolean).join('+'), 'att', names);
}

function readAtt(text: string, names: Names): TextOperand {
  if (text.startsWith('$'))
    return { kind: 'immediate', value: valueOf(readSum(text.slice(1), 'att', names)) };
  const isIndirect = text.startsWith('*');
  const sum = readAttAddress(isIndirect ? text.slice(1) : text, names);
  const isLabel = !isIndirect && sum?.registers.length === 0;
  return { kind: 'memory', address: valueOf(sum), bytes: sum?.symbol?.bytes, isLabel };
}

function readIntel(text: string, names: Names, hasSegment: boolean): TextOperand {
  const sizeWord = INTEL_SIZE.exec(text)?.[1].toLowerCase();
  const bare = text.replace(INTEL_SIZE, '').trim().replace(INTEL_DISTANCE, '');
  const sum = readSum(bare.replace(INTEL_OFFSET, ''), 'intel', names);
  const value = valueOf(sum);
  if (INTEL_OFFSET.test(bare)) return { kind: 'immediate', value };
  const isPlain = sum !== undefined && !sum.isBracketed && !hasSegment;
  const kind = sum?.symbol?.kind;
  if (isPlain && (isConstant(sum) || kind === 'constant')) return { kind: 'immediate', value };
  const bytes = sizeWord ? BYTES_BY_WORD[sizeWord] : sum?.symbol?.bytes;
  const isLabel = isPlain && !sizeWord && kind !== 'variable';
  return { kind: 'memory', address: value, bytes, isLabel };
}

export function readOperand(text: string, syntax: Syntax, names: Names): TextOperand {
  const register = readRegister(text.replace(/^\*\s*/, ''), syntax, names);
  if (register) return { kind: 'register', register };
  const mayBeRegister = syntax === 'intel' || text.startsWith('%');
  if (mayBeRegister && FOREIGN_REGISTER.test(text)) return { kind: 'foreign' };
  const flat = text.replace(SEGMENT_OVERRIDE, '').trim();
  return syntax === 'att' ? readAtt(flat, names) : readIntel(flat, names, flat !== text);
}
