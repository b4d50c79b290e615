// Reads `asm("..." : outputs : inputs : clobbers : labels)`.
import { conditionNamed } from '../../../../runtime/x86/conditions';
import { closerOf, unquote, type Token } from '../text/token';
import {
  UNKNOWN_TEXT,
  type AssemblyLine,
  type AssemblyStatement,
  type Constraint,
} from './assembly';

const REGISTERS: Record<string, string> = {
  a: 'eax',
  b: 'ebx',
  c: 'ecx',
  d: 'edx',
  S: 'esi',
  D: 'edi',
};
const COMMENT = /\/\*[^]*?\*\/|#.*|\/\/.*/g;

function splitAt(tokens: readonly Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.text === '(') depth++;
    if (token.text === ')') depth--;
    if (depth === 0 && token.text === separator) parts.push([]);
    else parts[parts.length - 1].push(token);
  }
  return parts;
}

function stringIn(tokens: readonly Token[]): string {
  const strings = tokens.filter(({ kind }) => kind === 'string');
  return strings.map(({ text }) => unquote(text)).join('');
}

/** Where the compiler has a choice, right code does the same in each. */
function homeOf(letters: string): Constraint['home'] {
  const condition = conditionNamed(/@cc(\w+)/.exec(letters)?.[1] ?? '');
  if (condition !== undefined) return { kind: 'condition', condition };
  const [, number, name] = /(\d+)|\[(\w+)\]/.exec(letters) ?? [];
  if (number ?? name) return { kind: 'same as', operand: name ?? Number(number) };
  const register = /[abcdSD]/.exec(letters)?.[0];
  if (register) return { kind: 'register', name: REGISTERS[register] };
  if (letters.includes('A')) return { kind: 'pair' };
  const isOnlyMemory = /[moV]/.test(letters) && !/[rqQRlgX]/.test(letters);
  return { kind: isOnlyMemory ? 'memory' : 'any register' };
}

function readOperand(tokens: readonly Token[]): { constraint: Constraint; expression: Token[] } {
  const open = tokens.findIndex(({ text }) => text === '(');
  const letters = stringIn(tokens.slice(0, open));
  const constraint = {
    name: tokens[0].text === '[' ? tokens[1].text : undefined,
    isInput: !letters.includes('='),
    isOutput: /[=+]/.test(letters),
    takesConstant: /[inI-Ng]/.test(letters),
    home: homeOf(letters),
  };
  return { constraint, expression: tokens.slice(open) };
}

function linesOf(template: readonly Token[]): AssemblyLine[] {
  const parts = template.map(({ kind, text }) =>
    kind === 'string' ? unquote(text) : `\n${UNKNOWN_TEXT} `,
  );
  const lines = parts.join('').replace(COMMENT, '').split(/[\n;]/);
  return lines.map((text) => ({ text }));
}

function namesIn(tokens: readonly Token[]): string[] {
  return tokens.filter(({ kind }) => kind === 'name').map(({ text }) => text);
}

/** `open` is the index of the parenthesis. */
export function readGnu(tokens: readonly Token[], open: number): AssemblyStatement {
  const end = closerOf(tokens, open);
  const sections = splitAt(tokens.slice(open + 1, end), ':');
  const [template, outputs = [], inputs = [], clobbers = [], labels = []] = sections;
  const operands = [...splitAt(outputs, ','), ...splitAt(inputs, ',')]
    .filter((operand) => operand.some(({ text }) => text === '('))
    .map(readOperand);
  const inMemory = operands.filter(({ constraint }) => constraint.home.kind === 'memory');
  return {
    end,
    expressions: operands.map(({ expression }) => expression),
    // In any longer expression, a variable is a pointer or an index, or is in memory anyway.
    addressed: inMemory.flatMap(({ expression }) => {
      const inner = expression.filter(({ text }) => text !== '(' && text !== ')');
      return inner.length === 1 ? namesIn(inner) : [];
    }),
    assembly: {
      syntax: 'att',
      lines: linesOf(template),
      constraints: operands.map(({ constraint }) => constraint),
      isTemplate: sections.length > 1,
      clobbersMemory: clobbers.some(({ text }) => text === '"memory"'),
      labels: namesIn(labels),
    },
  };
}
