// From the words of a type to the type, and back.
import {
  BOOLEAN,
  CHAR,
  DOUBLE,
  FLOAT,
  INT,
  LONG_DOUBLE,
  LONG_LONG,
  SHORT,
  SIGNED_CHAR,
  SIGNED_LONG,
  UNSIGNED,
  UNSIGNED_CHAR,
  UNSIGNED_LONG,
  UNSIGNED_LONG_LONG,
  UNSIGNED_SHORT,
  VOID,
  type CType,
  type FunctionType,
  type PlainType,
} from './types';

/** Every way to spell each type, with the words in alphabetical order. */
const SPELLINGS: [PlainType, ...string[]][] = [
  [VOID, 'void'],
  [BOOLEAN, '_Bool'],
  [CHAR, 'char'],
  [SIGNED_CHAR, 'char signed'],
  [UNSIGNED_CHAR, 'char unsigned'],
  [SHORT, 'short', 'int short', 'short signed', 'int short signed'],
  [UNSIGNED_SHORT, 'short unsigned', 'int short unsigned'],
  [INT, 'int', 'signed', 'int signed'],
  [UNSIGNED, 'unsigned', 'int unsigned'],
  [SIGNED_LONG, 'long', 'int long', 'long signed', 'int long signed'],
  [UNSIGNED_LONG, 'long unsigned', 'int long unsigned'],
  [LONG_LONG, 'long long', 'int long long', 'long long signed', 'int long long signed'],
  [UNSIGNED_LONG_LONG, 'long long unsigned', 'int long long unsigned'],
  [FLOAT, 'float'],
  [DOUBLE, 'double'],
  [LONG_DOUBLE, 'double long'],
];

const BASIC_TYPES = new Map(
  SPELLINGS.flatMap(([type, ...spellings]) => spellings.map((words) => [words, type])),
);

/** The type that C's own keywords name, in any order. */
export function basicType(words: readonly string[]): PlainType | undefined {
  return BASIC_TYPES.get(words.length === 1 ? words[0] : words.toSorted().join(' '));
}

/** Parameters of parameters of parameters are left out. */
const MAX_PARAMETER_NESTING = 2;

function parameterList({ parameters, variadic }: FunctionType, nesting: number): string {
  if (parameters.length === 0) return variadic ? '' : 'void';
  if (nesting >= MAX_PARAMETER_NESTING) return '';
  const names = parameters.map((parameter) => spell(parameter, '', nesting + 1));
  if (variadic) names.push('...');
  return names.join(', ');
}

function joined(name: string, declarator: string): string {
  const needsSpace = declarator !== '' && !declarator.startsWith('[');
  return needsSpace ? `${name} ${declarator}` : name + declarator;
}

function spell(type: CType, declarator: string, nesting: number): string {
  const grouped = declarator.startsWith('*') ? `(${declarator})` : declarator;
  switch (type.kind) {
    case 'pointer':
      return spell(type.target, `*${declarator}`, nesting);
    case 'array':
      return spell(type.element, `${grouped}[${type.count ?? ''}]`, nesting);
    case 'function':
      return spell(type.returns, `${grouped}(${parameterList(type, nesting)})`, nesting);
    case 'qualified': {
      const { qualifier, target } = type;
      if (target.kind === 'pointer')
        return spell(target, `${qualifier} ${declarator}`.trim(), nesting);
      const inner = spell(target, declarator, nesting);
      return inner.startsWith(`${qualifier} `) ? inner : `${qualifier} ${inner}`;
    }
    case 'structure':
      return joined(`${type.keyword} ${type.tag}`, declarator);
    default:
      return joined(type.name, declarator);
  }
}

/** As C spells it in a cast. */
export function typeName(type: CType): string {
  return spell(type, '', 0);
}
