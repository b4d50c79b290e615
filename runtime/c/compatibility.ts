import { hasQualifier, plain, type CType, type FunctionType } from './types';

function hasPrototype({ parameters, variadic }: FunctionType): boolean {
  return parameters.length > 0 || !variadic;
}

function takeSameArguments(first: FunctionType, second: FunctionType): boolean {
  if (!hasPrototype(first) || !hasPrototype(second)) return true;
  if (first.variadic !== second.variadic) return false;
  if (first.parameters.length !== second.parameters.length) return false;
  return first.parameters.every((type, index) => areCompatible(type, second.parameters[index]));
}

/** Whether two declarations of one thing could have these types, as `_Generic` asks. */
export function areCompatible(one: CType, other: CType): boolean {
  if (one === other) return true;
  if (hasQualifier(one, 'const') !== hasQualifier(other, 'const')) return false;
  if (hasQualifier(one, 'volatile') !== hasQualifier(other, 'volatile')) return false;
  const first = plain(one);
  const second = plain(other);
  switch (first.kind) {
    case 'pointer':
      return second.kind === 'pointer' && areCompatible(first.target, second.target);
    case 'array':
      if (second.kind !== 'array' || !areCompatible(first.element, second.element)) return false;
      return (first.count ?? second.count) === (second.count ?? first.count);
    case 'function':
      if (second.kind !== 'function') return false;
      return areCompatible(first.returns, second.returns) && takeSameArguments(first, second);
    case 'structure':
      return second.kind === 'structure' && first.tag === second.tag;
    default:
      return second.kind === first.kind && first.name === second.name;
  }
}

/** The type of something declared again. It keeps a length or a prototype that it had. */
export function compositeType(earlier: CType, later: CType): CType {
  const bare = plain(later);
  if (plain(earlier).kind !== bare.kind) return later;
  if (bare.kind === 'array' && bare.count === undefined) return earlier;
  if (bare.kind === 'function' && !hasPrototype(bare)) return earlier;
  return later;
}
