import { hex } from '../support/format';
import type { Context, Variable } from './contract';
import { Tag } from '../formats/dwarf/constants';
import type { SizedSymbol } from './named-symbols';
import { addressOf, type PlacedModule } from './target';
import { typeName } from '../c/type-names';
import {
  type Declaration,
  declarationsIn,
  fileDeclarations,
  unitPathOf,
} from './values/declarations';
import { Environment, untypedValue } from './values/environment';
import { addressOfValue, type Value } from './values/value';
import { variableOf } from './variable';

const isVariable = ({ kind }: Declaration): boolean => kind === 'variable';
const isIdentifier = (name: string): boolean => /^[a-z_][\w$]*$/i.test(name);

/** For a value that no name reaches. */
function expressionByAddress(value: Value): string | undefined {
  const address = addressOfValue(value);
  const type = typeName({ kind: 'pointer', target: value.type });
  return address === undefined || type.includes('{') ? undefined : `*(${type})0x${hex(address, 8)}`;
}

/**
 * The frame's parameters, then its locals and statics from the outermost block in. No two have the
 * same name.
 */
export function localsOf(context: Context): Variable[] {
  const environment = new Environment(context);
  const declared = environment.scopes.flatMap(declarationsIn).filter(isVariable);
  const isLocal = ({ entry }: Declaration): number => Number(entry.tag !== Tag.FormalParameter);
  const ordered = declared.toSorted((first, second) => isLocal(first) - isLocal(second));
  return ordered.map((declaration, index) => {
    const { name } = declaration;
    const value = environment.declaredValue({ ...declaration, module: context.frame!.module! });
    const hiders = ordered.slice(index + 1).filter((other) => other.name === name).length;
    if (hiders === 0) return variableOf(environment, name, value, name);
    const suffix = hiders > 1 ? `outer ${hiders}` : 'outer';
    return variableOf(environment, `${name} (${suffix})`, value, expressionByAddress(value));
  });
}

/** The shortest end of a path that no other has. */
function distinctTail(path: string, others: string[]): string {
  const parts = path.split('/');
  const tails = parts.map((_, index) => parts.slice(-1 - index).join('/'));
  const isShared = (tail: string): boolean =>
    others.some((other) => other !== path && `/${other}`.endsWith(`/${tail}`));
  return tails.find((tail) => !isShared(tail)) ?? path;
}

function qualified(name: string, qualifiers: readonly string[]): string {
  return qualifiers.map((qualifier) => `'${qualifier}'::`).join('') + name;
}

/** The variables of one name. Statics in different files may share it. */
function typedGlobals(
  environment: Environment,
  module: PlacedModule,
  namesakes: readonly Declaration[],
): Variable[] {
  const paths = namesakes.map(({ entry }) => unitPathOf(entry));
  return namesakes.map((declaration, index) => {
    const { name, entry } = declaration;
    const file = distinctTail(paths[index], paths);
    const reaches = (qualifiers: string[]): boolean => {
      const found = environment.find(name, qualifiers);
      return found?.entry === entry && found.module === module;
    };
    const qualifiers = [[], [file]].find(reaches) ?? [module.name, file];
    const label = namesakes.length > 1 ? `${name} (${file})` : name;
    const value = environment.declaredValue({ ...declaration, module });
    return variableOf(environment, label, value, qualified(name, qualifiers));
  });
}

function untypedGlobal(
  environment: Environment,
  module: PlacedModule,
  symbol: SizedSymbol,
): Variable {
  const { name } = symbol;
  const value = untypedValue(module, symbol);
  const reaches = (qualifiers: string[]): boolean => {
    if (environment.find(name, qualifiers)) return false;
    const found = environment.valueNamed(name, qualifiers);
    return found !== undefined && addressOfValue(found) === addressOfValue(value);
  };
  const qualifiers = [[], [module.name]].find(reaches);
  const expression = qualifiers ? qualified(name, qualifiers) : expressionByAddress(value);
  return variableOf(environment, name, value, expression);
}

/** A module's globals and file-scope statics by name, with its data symbols that have no type. */
export function globalsOf(context: Context, module: PlacedModule): Variable[] {
  const environment = new Environment(context);
  const declarations = fileDeclarations(module.symbols);
  const typed = [...declarations.values()].flatMap((namesakes) =>
    typedGlobals(environment, module, namesakes.filter(isVariable)),
  );
  const typedAddresses = new Set(typed.map(({ address }) => address));
  const isTyped = (symbol: SizedSymbol): boolean =>
    declarations.has(symbol.name) || typedAddresses.has(addressOf(module, symbol));
  // Compilers put a dot in the names of statics inside functions, and of what they split up.
  const untyped = module.symbols
    .symbolTable()
    .named.filter(
      (symbol) => symbol.image === 'data' && isIdentifier(symbol.name) && !isTyped(symbol),
    )
    .map((symbol) => untypedGlobal(environment, module, symbol));
  return [...typed, ...untyped].sort((first, second) =>
    first.name.localeCompare(second.name, 'en'),
  );
}
