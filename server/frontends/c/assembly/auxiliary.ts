// Reads Watcom's `#pragma aux NAME = "cli" 0x90 parm [dx] [al] value [eax]`.
import { integerOf, unquote, type Token } from '../text/token';
import type { Assembly, AssemblyLine, Constraint } from './assembly';

const CLAUSE = /^_*(parm|value|modify|=)$/;
/** Watcom's own order, for a pragma that names no registers. */
const USUAL_PARAMETERS = ['eax', 'edx', 'ebx', 'ecx'];

/** The tokens after each word that starts a clause. */
function clausesOf(tokens: readonly Token[]): Map<string, Token[]> {
  const clauses = new Map<string, Token[]>();
  let current: Token[] = [];
  for (const token of tokens) {
    const word = CLAUSE.exec(token.text)?.[1];
    if (word) {
      current = [];
      clauses.set(word, current);
    } else current.push(token);
  }
  return clauses;
}

/** The first register of each set in brackets. */
function registersIn(clause: readonly Token[] = []): string[] {
  const firsts = clause.filter((_, index) => clause[index - 1]?.text === '[');
  return firsts.map(({ text }) => text.replace(/^_+/, ''));
}

function linesOf(token: Token): AssemblyLine[] {
  if (token.kind === 'string') return [{ text: unquote(token.text).replace(/;.*/, '') }];
  return token.kind === 'number' ? [{ text: `db ${integerOf(token)}` }] : [];
}

function inRegister(name: string): Constraint {
  return { isInput: true, isOutput: false, takesConstant: false, home: { kind: 'register', name } };
}

/** A pragma with no code gives undefined. */
export function readAuxiliary(
  line: readonly Token[],
): { name: string; assembly: Assembly } | undefined {
  const clauses = clausesOf(line.slice(1));
  const code = clauses.get('=');
  if (!code) return undefined;
  const named = registersIn(clauses.get('parm'));
  const assembly: Assembly = {
    syntax: 'intel',
    lines: code.flatMap(linesOf),
    constraints: (named.length > 0 ? named : USUAL_PARAMETERS).map(inRegister),
    result: registersIn(clauses.get('value'))[0] ?? 'eax',
  };
  return { name: line[0].text, assembly };
}
