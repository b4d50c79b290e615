import { hex } from '../support/format';
import type { Context, Variable } from './contract';
import { Tag } from '../formats/dwarf/constants';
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

/** The frame's parameters, then its locals and statics from the outermost block in. No two have the same name. */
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
    return variableOf(
      environment,
      `${name} (outer${hiders > 1 ? ` ${hiders}` : ''})`,
      value,
      expressionByAddress(value),
    );
  });
}

/** The shortest end of a path that no other has. */
function distinctTail(path: string, others: string[]): string {
  const parts = path.split('/');
  const tails = parts.map((_, index) => parts.slice(-1 - index).join('/'));
  return (
    tails.find(
      (tail) => !others.some((other) => other !== path && `/${other}`.endsWith(`/${tail}`)),
    ) ?? path
  );
}

/** A module's globals and file-scope statics by name, with its data symbols that have no type. */
export function globalsOf(context: Context, module: PlacedModule): Variable[] {
  const environment = new Environment(context);
  const inModule = `'${module.name}'::`;
  const declarations = fileDeclarations(module.symbols);
  const typed = [...declarations].flatMap(([name, all]) => {
    const variables = all.filter(isVariable);
    return variables.map((declaration) => {
      const file = distinctTail(
        unitPathOf(declaration.entry),
        variables.map(({ entry }) => unitPathOf(entry)),
      );
      const reaches = (...qualifiers: string[]): boolean => {
        const found = environment.find(name, qualifiers);
        return found?.entry === declaration.entry && found.module === module;
      };
      const prefix = reaches() ? '' : reaches(file) ? `'${file}'::` : `${inModule}'${file}'::`;
      return variableOf(
        environment,
        variables.length > 1 ? `${name} (${file})` : name,
        environment.declaredValue({ ...declaration, module }),
        prefix + name,
      );
    });
  });
  const described = new Set(typed.map(({ address }) => address));
  // Compilers put a dot in the names of statics inside functions, and of what they split up.
  const untyped = module.symbols.symbolTable().named.filter((symbol) => {
    return (
      symbol.image === 'data' &&
      isIdentifier(symbol.name) &&
      !described.has(addressOf(module, symbol)) &&
      !declarations.has(symbol.name)
    );
  });
  const bare = untyped.map((symbol) => {
    const value = untypedValue(module, symbol);
    const reaches = (...qualifiers: string[]): boolean => {
      const found = environment.find(symbol.name, qualifiers)
        ? undefined
        : environment.valueNamed(symbol.name, qualifiers);
      return found !== undefined && addressOfValue(found) === addressOfValue(value);
    };
    return variableOf(
      environment,
      symbol.name,
      value,
      reaches()
        ? symbol.name
        : reaches(module.name)
          ? inModule + symbol.name
          : expressionByAddress(value),
    );
  });
  return [...typed, ...bare].sort((first, second) => first.name.localeCompare(second.name, 'en'));
}
