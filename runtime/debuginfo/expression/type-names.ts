import { CHAR, type CType, DOUBLE, FLOAT, integerType, VOID } from '../../c/types';

const FIXED_TYPES = new Map<string, CType>([
  ['void', VOID],
  ['char', CHAR],
  ['float', FLOAT],
  ['double', DOUBLE],
  ['double long', { kind: 'float', name: 'long double', size: 12 }],
  ['_Bool', { ...integerType('_Bool', 1, false), style: 'boolean' }],
]);
const INTEGER_SIZES = new Map([
  ['char', 1],
  ['short', 2],
  ['', 4],
  ['long', 4],
  ['long long', 8],
]);

/** The type that C's own keywords name, in any order. */
export function basicType(words: readonly string[]): CType | undefined {
  const sorted = words.toSorted().join(' ');
  const [, length, sign] =
    /^(char|short|long|long long|) ?(signed|unsigned|)$/.exec(sorted.replace(/^int( |$)/, '')) ??
    [];
  const size = INTEGER_SIZES.get(length);
  if (FIXED_TYPES.has(sorted) || size === undefined) return FIXED_TYPES.get(sorted);
  return integerType(
    `${sign === 'unsigned' || length === 'char' ? `${sign} ` : ''}${length || 'int'}`,
    size,
    sign !== 'unsigned',
  );
}
