// Reads the three spellings of inline assembly into one form.
import { closerOf, integerOf, spell, unquote, type Token } from './text/token';

export interface AssemblyLine {
  text: string;
  /** Present where the line is the user's own tokens, and not part of a string. */
  tokens?: [Token, Token];
}

export interface Assembly {
  syntax: 'att' | 'intel';
  lines: AssemblyLine[];
  /** One for each C expression that goes with it, in GNU's notation. */
  operands: { constraint: string; name?: string }[];
  /** The register in which a `#pragma aux` function leaves its result. */
  result?: string;
}

export interface AssemblyStatement {
  assembly: Assembly;
  expressions: Token[][];
  /** The index of its last token. */
  end: number;
}

export const ASSEMBLY_KEYWORD = /^(asm|_asm|__asm|__asm__)$/;
const QUALIFIER = /^_*(volatile|inline|goto)_*$/;

function splitAt(tokens: readonly Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
    if (depth === 0 && token.text === separator) parts.push([]);
    else parts[parts.length - 1].push(token);
  }
  return parts;
}

function readGnu(tokens: readonly Token[], open: number): AssemblyStatement {
  const end = closerOf(tokens, open);
  const [template, outputs = [], inputs = []] = splitAt(tokens.slice(open + 1, end), ':');
  const text = template
    .map((token) => (token.kind === 'string' ? unquote(token.text) : ' .unknown '))
    .join('');
  const operands = [...splitAt(outputs, ','), ...splitAt(inputs, ',')].filter((operand) =>
    operand.some((token) => token.text === '('),
  );
  return {
    end,
    expressions: operands.map((operand) =>
      operand.slice(operand.findIndex((token) => token.text === '(')),
    ),
    assembly: {
      syntax: 'att',
      lines: text
        .replace(/\/\*[^]*?\*\/|#.*/g, '')
        .split(/[\n;]/)
        .map((line) => ({ text: line })),
      operands: operands.map((operand) => ({
        constraint: unquote(operand.find((token) => token.kind === 'string')?.text ?? '""'),
        name: operand[0].text === '[' ? operand[1].text : undefined,
      })),
    },
  };
}

/** `_asm { ... }`, or `_asm` and the rest of its line. Those that follow one another share their labels. */
function readMicrosoft(tokens: readonly Token[], keyword: number): AssemblyStatement {
  const lines: AssemblyLine[] = [];
  const isNewLine = (index: number): boolean => {
    const [before, token] = [tokens[index - 1], tokens[index]];
    return before.from === token.from
      ? !token.from && token.startsLine
      : (before.to ?? before).line !== (token.from ?? token).line;
  };
  let index = keyword;
  while (
    ASSEMBLY_KEYWORD.test(tokens[index]?.text ?? '') &&
    (index === keyword || !/^\($|volatile/.test(tokens[index + 1]?.text ?? ''))
  ) {
    const isBlock = tokens[++index]?.text === '{';
    const limit = isBlock ? closerOf(tokens, index++) : tokens.length;
    while (index < limit) {
      const start = index;
      const endsHere = (): boolean =>
        ASSEMBLY_KEYWORD.test(tokens[index].text) ||
        (!isBlock && tokens[index].text === '}') ||
        (index > start && isNewLine(index));
      while (index < limit && !endsHere() && tokens[index].text !== ';') index++;
      if (index > start)
        lines.push({
          text: spell(tokens.slice(start, index)),
          tokens: [tokens[start], tokens[index - 1]],
        });
      if (!isBlock) break;
      // A semicolon starts a comment.
      if (index < limit && (tokens[index].text === ';' || index === start)) {
        const isComment = tokens[index++].text === ';' && !tokens[index - 1].from;
        while (isComment && index < limit && !isNewLine(index)) index++;
      }
    }
    if (isBlock) index = limit + 1;
  }
  return { assembly: { syntax: 'intel', lines, operands: [] }, expressions: [], end: index - 1 };
}

/** `keyword` is the index of `asm` or one of its spellings. */
export function readAssembly(tokens: readonly Token[], keyword: number): AssemblyStatement {
  let open = keyword + 1;
  while (QUALIFIER.test(tokens[open]?.text ?? '')) open++;
  return tokens[open]?.text === '(' ? readGnu(tokens, open) : readMicrosoft(tokens, keyword);
}

/** The instructions that drivers spell as bytes. In those with an operand, `??` is that byte. */
const OPCODES: Record<string, string> = {
  58: 'pop eax',
  50: 'push eax',
  90: 'nop',
  '9c': 'pushfd',
  '9d': 'popfd',
  cc: 'int 3',
  cf: 'iretd',
  eb00: 'nop',
  'e4??': 'in al, ??',
  'e6??': 'out ??, al',
  ec: 'in al, dx',
  ed: 'in eax, dx',
  '66ed': 'in ax, dx',
  ee: 'out dx, al',
  ef: 'out dx, eax',
  '66ef': 'out dx, ax',
  ...Object.fromEntries(['6c', '6d', '666d'].flatMap((code) => repeated(code, 'ins'))),
  ...Object.fromEntries(['6e', '6f', '666f'].flatMap((code) => repeated(code, 'outs'))),
  fa: 'cli',
  fb: 'sti',
  fc: 'cld',
  fd: 'std',
};

/** A string instruction alone, and with REP before or after its size prefix. */
function repeated(code: string, name: string): [string, string][] {
  return [
    [code, name],
    [`f3${code}`, `rep ${name}`],
    [code.replace(/^(66)?/, '$1f3'), `rep ${name}`],
  ];
}

/** The list ends with `.unknown` at the first bytes that are not understood. */
export function instructionsOfBytes(bytes: readonly number[]): string[] {
  const instructions: string[] = [];
  let code = '';
  for (const byte of bytes) {
    const withOperand = OPCODES[`${code}??`]?.replace('??', String(byte));
    code += byte.toString(16).padStart(2, '0');
    const instruction = withOperand ?? OPCODES[code];
    if (!instruction) continue;
    instructions.push(instruction);
    code = '';
  }
  return code === '' ? instructions : [...instructions, '.unknown'];
}

/** Reads `NAME = "cli" ... parm [dx] [al] value [eax]`. A pragma with no code gives undefined. */
export function readAuxiliary(
  line: readonly Token[],
): { name: string; assembly: Assembly } | undefined {
  const equals = line.findIndex((token) => token.text === '=');
  if (equals < 1) return undefined;
  const assembly: Assembly = { syntax: 'intel', lines: [], operands: [] };
  let clause = '=';
  line.forEach((token, index) => {
    const word = token.text.replace(/^_+/, '');
    if (/^(parm|value|modify|=)$/.test(word)) clause = word;
    else if (index < equals && clause === '=') return;
    else if (clause === '=' && token.kind === 'string')
      assembly.lines.push({ text: unquote(token.text).replace(/;.*/, '') });
    else if (clause === '=' && token.kind === 'number') {
      const before = line[index - 1].kind === 'number' ? `${assembly.lines.pop()!.text},` : 'db';
      assembly.lines.push({ text: `${before} ${integerOf(token)}` });
    } else if (line[index - 1].text === '[' && clause === 'parm')
      assembly.operands.push({ constraint: `{${word}}` });
    else if (line[index - 1].text === '[' && clause === 'value') assembly.result = word;
  });
  // Watcom's own order, for a pragma that names no registers.
  if (assembly.operands.length === 0)
    assembly.operands = ['eax', 'edx', 'ebx', 'ecx'].map((register) => ({
      constraint: `{${register}}`,
    }));
  return { name: line[0].text, assembly: { result: 'eax', ...assembly } };
}
