import { arrayOf, DOUBLE, INT, LONG_LONG, UNSIGNED, VOID, type CType } from '../../c/types';
import { fits } from '../../c/conversions';
import { Attribute } from '../../formats/dwarf/constants';
import { Cursor } from '../../formats/dwarf/cursor';
import { InputError } from '../../support/input-error';
import type { Completion, Context, Frame } from '../contract';
import { NUMBERED_REGISTERS } from '../machine-source';
import type { Scope } from '../scopes';
import type { SizedSymbol } from '../symbol-table';
import { addressOf, type PlacedModule, readLong } from '../target';
import { type Declaration, declarationsIn, fileDeclarations, unitPathOf } from './declarations';
import { constantOf, typeOf } from './dwarf-types';
import { Locator } from './locations';
import { BYTE, LONG, NETWARE_CONSTANTS, NETWARE_TYPES, WORD } from './netware-types';
import { REGISTERS } from './registers';
import { inMemory, missing, ofFloat, ofInteger, ofText, type Value } from './value';

export interface Found extends Declaration {
  module: PlacedModule;
}

/** Code that has no debug information. */
const UNTYPED_FUNCTION: CType = { kind: 'function', returns: VOID, parameters: [], variadic: true };

/** Up to this many bytes after an untyped symbol may be alignment rather than part of it. */
const MAX_SCALAR_ROOM = 7;

type Name = Omit<Completion, 'start'>;

function ofNumber(value: number): Value {
  if (!Number.isInteger(value)) return ofFloat(DOUBLE, value);
  return ofInteger([INT, UNSIGNED].find((type) => fits(BigInt(value), type)) ?? LONG_LONG, value);
}

function typeToFill(size: number): CType {
  if (size > MAX_SCALAR_ROOM) return arrayOf(BYTE, size);
  if (size >= 4) return LONG;
  return size >= 2 ? WORD : BYTE;
}

/** A symbol with no type is a number if it is small enough to be one, and otherwise its bytes. */
export function untypedValue(module: PlacedModule, symbol: SizedSymbol): Value {
  const address = addressOf(module, symbol);
  if (symbol.image === 'code') return inMemory(UNTYPED_FUNCTION, address);
  const room = module.symbols.symbolTable().roomAfter(symbol.offset);
  return inMemory(typeToFill(Math.min(symbol.size || Infinity, room)), address);
}

/** In C such a constant is an `int` if it fits one, whatever its enumeration is stored as. */
function enumeratorValue({ entry, enumeration }: Declaration): Value {
  const type = typeOf(enumeration);
  const value = constantOf(entry) ?? 0n;
  const isInt = type.kind === 'integer' && type.size <= INT.size && fits(value, INT);
  return ofInteger(isInt ? { ...type, size: INT.size, signed: true } : type, value);
}

/** The frame's function or inlined call, then its blocks. */
function scopesOf({ module, instruction, inlineDepth }: Frame): Scope[] {
  if (!module) return [];
  const scopes: Scope[] = [];
  let depth = -1;
  for (const scope of module.symbols.scopes().at(instruction - module.codeBase)) {
    if (scope.kind !== 'block') depth++;
    if (depth === inlineDepth) scopes.push(scope);
  }
  return scopes;
}

/** `within` is a function's name, or the end of a source file's path. */
function declarationsNamed(
  { symbols }: PlacedModule,
  name: string,
  within?: string,
): Declaration[] {
  const ofFiles = fileDeclarations(symbols).get(name) ?? [];
  if (!within) return ofFiles;
  const functions = symbols.scopes().functions.filter((scope) => scope.name === within);
  return [
    ...functions.flatMap(declarationsIn).filter((declaration) => declaration.name === name),
    ...ofFiles.filter(({ entry }) => `/${unitPathOf(entry)}`.endsWith(`/${within}`)),
  ];
}

function namesOf(declarations: readonly Declaration[]): Name[] {
  return declarations.map(({ name, kind }) => ({ label: name, kind }));
}

function namesIn({ symbols }: PlacedModule): Name[] {
  const untyped = symbols.symbols.map(({ name, image }): Name => ({
    label: name,
    kind: image === 'code' ? 'function' : 'variable',
  }));
  const functions = [...symbols.functions, ...symbols.module.imports];
  return [
    ...namesOf([...fileDeclarations(symbols).values()].flat()),
    ...untyped,
    ...functions.map(({ name }): Name => ({ label: name, kind: 'function' })),
  ];
}

/** The names that can be seen from one frame. */
export class Environment {
  /** The frame's function or inlined call, then its blocks. */
  readonly scopes: Scope[];
  /** The frame's own first. */
  private readonly modules: PlacedModule[];

  constructor(readonly context: Context) {
    const { frame, target } = context;
    const own = frame?.module ? [frame.module] : [];
    this.modules = [...new Set([...own, ...target.modules])];
    this.scopes = frame ? scopesOf(frame) : [];
  }

  /** A qualifier is a module's name, the end of a source file's path, or a function's name. */
  find(name: string, qualifiers: readonly string[] = []): Found | undefined {
    const local = qualifiers.length === 0 ? this.findLocal(name) : undefined;
    if (local) return { module: this.modules[0], ...local };
    const { modules, within } = this.narrow(qualifiers);
    for (const module of modules) {
      const candidates = declarationsNamed(module, name, within);
      const best =
        candidates.find(({ entry }) => entry.unit === this.scopes[0]?.described.unit) ??
        candidates.find(({ entry }) => entry.stating(Attribute.External)) ??
        candidates.at(0);
      if (best) return { module, ...best };
    }
    return undefined;
  }

  declaredValue(found: Found): Value {
    const { kind, entry, module } = found;
    if (kind === 'constant') return enumeratorValue(found);
    if (kind === 'function') {
      const code = module.symbols.scopes().functions.find(({ described }) => described === entry);
      if (code) return inMemory(typeOf(entry), module.codeBase + code.entry);
    }
    const isLocal = this.locals.some((declaration) => declaration.entry === entry);
    const frame = isLocal ? this.context.frame : undefined;
    return new Locator(this.context.target, module, frame).locate(entry);
  }

  valueNamed(name: string, qualifiers: readonly string[]): Value | undefined {
    const found = this.find(name, qualifiers);
    if (found?.kind === 'type') throw new InputError(`${name} is a type, not a value`);
    const { modules, within } = this.narrow(qualifiers);
    // A module's own untyped symbol comes before another module's typed one.
    for (const module of modules) {
      if (found?.module === module) return this.declaredValue(found);
      const symbol = within ? undefined : module.symbols.symbolTable().symbolNamed(name);
      if (symbol) return untypedValue(module, symbol);
    }
    const constant = NETWARE_CONSTANTS.get(name);
    if (constant !== undefined) return ofNumber(constant);
    return modules.map((module) => this.importNamed(module, name)).find(Boolean);
  }

  /** `name` is a typedef, or a tag with its keyword. */
  typeNamed(name: string): CType | undefined {
    const found = this.find(name);
    if (!found) return NETWARE_TYPES.get(name);
    return found.kind === 'type' ? typeOf(found.entry) : undefined;
  }

  /** A register, or a name that the caller supplies. */
  dollarValue(name: string): Value | undefined {
    const { names = {}, frame } = this.context;
    const supplied = Object.hasOwn(names, name) ? names[name] : undefined;
    if (typeof supplied === 'string') return ofText(supplied);
    if (supplied !== undefined) return ofNumber(Number(supplied));
    const part = REGISTERS.get(name.toLowerCase());
    if (!part) return undefined;
    const { register, offset, type } = part;
    const isKnown = frame?.registers[NUMBERED_REGISTERS[register]] !== undefined;
    if (!isKnown) return missing(type, 'not known in this frame');
    return { type, storage: { kind: 'register', register, offset } };
  }

  get dollarNames(): string[] {
    const names = [...Object.keys(this.context.names ?? {}), ...REGISTERS.keys()];
    return names.map((name) => `$${name}`);
  }

  /** The nearest first. A name may come more than once. */
  get visibleNames(): Name[] {
    return [
      ...namesOf(this.locals),
      ...this.modules.flatMap(namesIn),
      ...[...NETWARE_TYPES.keys()].map((label): Name => ({ label, kind: 'type' })),
      ...[...NETWARE_CONSTANTS.keys()].map((label): Name => ({ label, kind: 'constant' })),
    ];
  }

  /** The innermost first. */
  private get locals(): Declaration[] {
    return this.scopes.toReversed().flatMap(declarationsIn);
  }

  private findLocal(name: string): Declaration | undefined {
    return this.locals.find((declaration) => declaration.name === name);
  }

  private narrow(qualifiers: readonly string[]): { modules: PlacedModule[]; within?: string } {
    const first = qualifiers[0]?.toLowerCase();
    const named = this.modules.filter(({ name }) => name.toLowerCase() === first);
    if (named.length > 0) return { modules: named, within: qualifiers[1] };
    return { modules: this.modules, within: qualifiers[0] };
  }

  /** An import's address is what the loader added to a reference to it. */
  private importNamed(module: PlacedModule, name: string): Value | undefined {
    const file = module.symbols.module;
    const reference = file.imports.find((item) => item.name === name)?.references.at(0);
    if (!reference) return undefined;
    const image = file[reference.image];
    const address = addressOf(module, reference);
    const loaded = readLong(this.context.target, address);
    if (loaded === undefined || reference.offset + 4 > image.length) return undefined;
    const added = loaded - new Cursor(image, reference.offset).unsigned(4);
    return inMemory(UNTYPED_FUNCTION, reference.relative ? added + address : added);
  }
}
