// Reads the arithmetic in an operand. It comes to a number plus a symbol plus scaled registers.
import { parseNumber } from '../../formats/numbers';
import { registerNamed, type Register } from '../registers';
import type { NamedSymbol, Names, Syntax } from './names';

export interface Sum {
  number: number;
  symbol?: NamedSymbol;
  registers: { register: Register; scale: number }[];
  /** Part of it was in square brackets. */
  isBracketed?: boolean;
}

type Fold = (left: number, right: number) => number;

const TOKEN = /<<|>>|%?[\w.@$?]+|\S/g;
/** Far more than any real operand has, and few enough that nesting cannot overflow the stack. */
const MOST_TOKENS = 500;
const MASM_WORDS = new Map(
  Object.entries({ shl: '<<', shr: '>>', and: '&', or: '|', xor: '^', not: '~', mod: '%' }),
);
const FOLDS: Record<string, Fold> = {
  '*': Math.imul,
  '/': (left, right) => Math.trunc(left / right),
  '%': (left, right) => left % right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >>> right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
};
/** The operators that bind least come first. */
const PRECEDENCE: Record<Syntax, string[][]> = {
  att: [
    ['+', '-'],
    ['|', '&', '^'],
    ['*', '/', '%', '<<', '>>'],
  ],
  intel: [['|'], ['^'], ['&'], ['+', '-'], ['*', '/', '%', '<<', '>>']],
};

function constant(number: number): Sum | undefined {
  return Number.isFinite(number) ? { number: number | 0, registers: [] } : undefined;
}

export function isConstant({ symbol, registers }: Sum): boolean {
  return !symbol && registers.length === 0;
}

function added(left: Sum, right: Sum): Sum | undefined {
  if (left.symbol && right.symbol) return undefined;
  return {
    number: (left.number + right.number) | 0,
    symbol: left.symbol ?? right.symbol,
    registers: [...left.registers, ...right.registers],
    isBracketed: left.isBracketed || right.isBracketed,
  };
}

function scaled(sum: Sum, factor: number): Sum | undefined {
  if (sum.symbol) return undefined;
  const registers = sum.registers.map(({ register, scale }) => ({
    register,
    scale: scale * factor,
  }));
  return { ...sum, number: Math.imul(sum.number, factor), registers };
}

function applied(left: Sum, operator: string, right: Sum): Sum | undefined {
  if (operator === '+') return added(left, right);
  if (operator === '-') return isConstant(right) ? added(left, scaled(right, -1)!) : undefined;
  if (operator === '*' && isConstant(right)) return scaled(left, right.number);
  if (operator === '*' && isConstant(left)) return scaled(right, left.number);
  if (!isConstant(left) || !isConstant(right)) return undefined;
  return constant(FOLDS[operator](left.number, right.number));
}

/** In AT&T syntax it has a `%` before it, and in Intel's it may. */
export function readRegister(text: string, syntax: Syntax, names: Names): Register | undefined {
  const hasSigil = text.startsWith('%');
  if (!hasSigil && syntax === 'att') return undefined;
  const name = hasSigil ? text.slice(1) : text;
  return registerNamed(name) ?? names.register(name);
}

class SumReader {
  private index = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly syntax: Syntax,
    private readonly names: Names,
  ) {}

  readAll(): Sum | undefined {
    const sum = this.readLevel(0);
    return this.index === this.tokens.length ? sum : undefined;
  }

  private accept(token: string): boolean {
    if (this.tokens[this.index] !== token) return false;
    this.index++;
    return true;
  }

  private readLevel(level: number): Sum | undefined {
    const operators = PRECEDENCE[this.syntax].at(level);
    if (!operators) return this.readIndexed();
    let sum = this.readLevel(level + 1);
    while (sum && operators.includes(this.tokens[this.index])) {
      const operator = this.tokens[this.index++];
      const right = this.readLevel(level + 1);
      sum = right && applied(sum, operator, right);
    }
    return sum;
  }

  /** `table[ebx][esi]` is a sum too. */
  private readIndexed(): Sum | undefined {
    let sum = this.tokens[this.index] === '[' ? constant(0) : this.readPrimary();
    while (sum && this.accept('[')) {
      const inner = this.readLevel(0);
      sum = inner && this.accept(']') ? added(sum, { ...inner, isBracketed: true }) : undefined;
    }
    return sum;
  }

  private readPrimary(): Sum | undefined {
    const token = this.tokens.at(this.index++);
    if (token === '(') {
      const inner = this.readLevel(0);
      return this.accept(')') ? inner : undefined;
    }
    if (token === '+') return this.readPrimary();
    if (token !== '-' && token !== '~') return token ? this.readWord(token) : undefined;
    const operand = this.readPrimary();
    if (!operand || !isConstant(operand)) return undefined;
    return constant(token === '-' ? -operand.number : ~operand.number);
  }

  private readWord(word: string): Sum | undefined {
    const register = readRegister(word, this.syntax, this.names);
    if (register) return { number: 0, registers: [{ register, scale: 1 }] };
    // A label such as `1b` comes before the number that is spelled the same.
    const symbol = this.names.symbol(word);
    if (symbol?.value.kind === 'constant') return constant(symbol.value.value);
    if (symbol) return { number: 0, symbol, registers: [] };
    // A number from a C macro may have C's suffixes.
    const digits = word.replace(/[ul]+$/i, '');
    return constant(parseNumber(digits, this.syntax === 'att' ? 'gas' : 'masm') ?? NaN);
  }
}

export function readSum(text: string, syntax: Syntax, names: Names): Sum | undefined {
  const words = text.match(TOKEN) ?? [];
  if (words.length > MOST_TOKENS) return undefined;
  const tokens =
    syntax === 'att' ? words : words.map((word) => MASM_WORDS.get(word.toLowerCase()) ?? word);
  return new SumReader(tokens, syntax, names).readAll();
}
