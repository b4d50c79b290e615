import { GENERAL_REGISTERS } from '../../cpu/contract';
import { InputError } from '../../support/input-error';
import type { Completion, Context } from '../contract';
import { Attribute } from '../../formats/dwarf/constants';
import { Cursor } from '../../formats/dwarf/cursor';
import { NUMBERED_REGISTERS } from '../machine-source';
import type { Scope } from '../scopes';
import type { SizedSymbol } from '../symbol-table';
import { addressOf, type PlacedModule, readLong } from '../target';
import { sizeOf } from '../../c/layout';
import { CHAR, type CType, DOUBLE, INT, LONG_LONG, UNSIGNED, VOID } from '../../c/types';
import { type Declaration, declarationsIn, fileDeclarations, unitPathOf } from './declarations';
import { constantOf, typeOf } from './dwarf-types';
import { Locator } from './locations';
import { BYTE, LONG, NETWARE_CONSTANTS, NETWARE_TYPES, WORD } from './netware-types';
import { inMemory, missing, ofBytes, ofFloat, ofInteger, type Value } from './value';

export interface Found extends Declaration {
  module: PlacedModule;
}

/** Code that has no debug information. */
const UNTYPED_FUNCTION: CType = { kind: 'function', returns: VOID, parameters: [], variadic: true };

/** Up to this many bytes after an untyped symbol may be alignment rather than part of it. */
const MAX_SCALAR_ROOM = 7;

const REGISTERS = new Map<string, { register: number; offset: number; type: CType }>();
NUMBERED_REGISTERS.forEach((name, register) =>
  REGISTERS.set(name, { register, offset: 0, type: name.length === 2 ? WORD : LONG }),
);
for (const [register, name] of GENERAL_REGISTERS.entries()) {
  REGISTERS.set(name.slice(1), { register, offset: 0, type: WORD });
  if (name.endsWith('x')) {
    REGISTERS.set(`${name[1]}l`, { register, offset: 0, type: BYTE }).set(`${name[1]}h`, {
      register,
      offset: 1,
      type: BYTE,
    });
  }
}
REGISTERS.set('pc', REGISTERS.get('eip')!);

export function ofText(text: string): Value {
  const bytes = Buffer.from(`${text}\0`, 'latin1');
  return { ...ofBytes({ kind: 'array', element: CHAR, count: bytes.length }, bytes), text };
}

function ofNumber(value: number): Value {
  if (!Number.isInteger(value)) return ofFloat(DOUBLE, value);
  return ofInteger(
    value === (value | 0) ? INT : value === value >>> 0 ? UNSIGNED : LONG_LONG,
    value,
  );
}

/** A symbol with no type is a number if it is small enough to be one, and otherwise its bytes. */
export function untypedValue(module: PlacedModule, symbol: SizedSymbol): Value {
  if (symbol.image === 'code') return inMemory(UNTYPED_FUNCTION, addressOf(module, symbol));
  const size = Math.min(
    symbol.size || Infinity,
    module.symbols.symbolTable().roomAfter(symbol.offset),
  );
  const scalar = size >= 4 ? LONG : size >= 2 ? WORD : BYTE;
  return inMemory(
    size <= MAX_SCALAR_ROOM ? scalar : { kind: 'array', element: BYTE, count: size },
    addressOf(module, symbol),
  );
}

/** The names that can be seen from one frame. */
export class Environment {
  /** The frame's function or inlined call, then its blocks. */
  readonly scopes: Scope[] = [];
  /** The frame's own first. */
  private readonly modules: PlacedModule[];

  constructor(readonly context: Context) {
    const { frame, target } = context;
    this.modules = [...new Set([...(frame?.module ? [frame.module] : []), ...target.modules])];
    let depth = -1;
    for (const scope of frame?.module?.symbols
      .scopes()
      .at(frame.instruction - frame.module.codeBase) ?? []) {
      if (scope.kind !== 'block') depth++;
      if (depth === frame!.inlineDepth) this.scopes.push(scope);
    }
  }

  /** A qualifier is a module's name, the end of a source file's path, or a function's name. */
  find(name: string, qualifiers: readonly string[] = []): Found | undefined {
    for (const scope of qualifiers.length === 0 ? this.scopes.toReversed() : []) {
      const local = declarationsIn(scope).find((declaration) => declaration.name === name);
      if (local) return { module: this.modules[0], ...local };
    }
    const { modules, within } = this.narrow(qualifiers);
    for (const module of modules) {
      const functions = within
        ? module.symbols.scopes().functions.filter((scope) => scope.name === within)
        : [];
      const candidates = [
        ...functions.flatMap(declarationsIn).filter((declaration) => declaration.name === name),
        ...(fileDeclarations(module.symbols).get(name) ?? []).filter(
          ({ entry }) => !within || `/${unitPathOf(entry)}`.endsWith(`/${within}`),
        ),
      ];
      const best =
        candidates.find(({ entry }) => entry.unit === this.scopes[0]?.described.unit) ??
        candidates.find(({ entry }) => entry.stating(Attribute.External)) ??
        candidates.at(0);
      if (best) return { module, ...best };
    }
    return undefined;
  }

  declaredValue({ kind, entry, module, enumeration }: Found): Value {
    if (kind === 'constant') {
      const type = typeOf(enumeration);
      const value = constantOf(entry) ?? 0n;
      // In C such a constant is an int, whatever its enumeration is stored as.
      return ofInteger(
        type.kind === 'integer' && sizeOf(type)! <= 4 && value < 2n ** 31n
          ? { ...type, size: 4, signed: true }
          : type,
        value,
      );
    }
    const code =
      kind === 'function'
        ? module.symbols.scopes().functions.find(({ described }) => described === entry)
        : undefined;
    if (code) return inMemory(typeOf(entry), module.codeBase + code.entry);
    const isLocal = this.scopes.some((scope) =>
      declarationsIn(scope).some((declaration) => declaration.entry === entry),
    );
    return new Locator(
      this.context.target,
      module,
      isLocal ? this.context.frame : undefined,
    ).locate(entry);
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
    return constant === undefined
      ? modules.map((module) => this.importNamed(module, name)).find(Boolean)
      : ofNumber(constant);
  }

  /** `name` is a typedef, or a tag with its keyword. */
  typeNamed(name: string): CType | undefined {
    const found = this.find(name);
    if (!found) return NETWARE_TYPES.get(name);
    return found.kind === 'type' ? typeOf(found.entry) : undefined;
  }

  /** A register, or a name that the caller supplies. */
  dollarValue(name: string): Value | undefined {
    const { names, frame } = this.context;
    const supplied = names && Object.hasOwn(names, name) ? names[name] : undefined;
    if (supplied !== undefined)
      return typeof supplied === 'string' ? ofText(supplied) : ofNumber(Number(supplied));
    const found = REGISTERS.get(name.toLowerCase());
    if (!found) return undefined;
    if (frame?.registers[NUMBERED_REGISTERS[found.register]] === undefined)
      return missing(found.type, 'not known in this frame');
    return {
      type: found.type,
      storage: { kind: 'register', register: found.register, offset: found.offset },
    };
  }

  get dollarNames(): string[] {
    return [...Object.keys(this.context.names ?? {}), ...REGISTERS.keys()].map(
      (name) => `$${name}`,
    );
  }

  /** The nearest first. A name may come more than once. */
  get visibleNames(): Omit<Completion, 'start'>[] {
    const declared = (declarations: Declaration[]): Omit<Completion, 'start'>[] =>
      declarations.map(({ name, kind }) => ({ label: name, kind }));
    return [
      ...declared(this.scopes.toReversed().flatMap(declarationsIn)),
      ...this.modules.flatMap(({ symbols }) => [
        ...declared([...fileDeclarations(symbols).values()].flat()),
        ...symbols.symbols.map(
          ({ name, image }) =>
            ({ label: name, kind: image === 'code' ? 'function' : 'variable' }) as const,
        ),
        ...[...symbols.functions, ...symbols.module.imports].map(
          ({ name }) => ({ label: name, kind: 'function' }) as const,
        ),
      ]),
      ...[...NETWARE_TYPES.keys()].map((label) => ({ label, kind: 'type' }) as const),
      ...[...NETWARE_CONSTANTS.keys()].map((label) => ({ label, kind: 'constant' }) as const),
    ];
  }

  private narrow(qualifiers: readonly string[]): { modules: PlacedModule[]; within?: string } {
    const named = this.modules.filter(
      ({ name }) => name.toLowerCase() === qualifiers[0]?.toLowerCase(),
    );
    return named.length > 0
      ? { modules: named, within: qualifiers[1] }
      : { modules: this.modules, within: qualifiers[0] };
  }

  /** An import's address is what the loader added to a reference to it. */
  private importNamed(module: PlacedModule, name: string): Value | undefined {
    const reference = module.symbols.module.imports
      .find((item) => item.name === name)
      ?.references.at(0);
    const image = reference && module.symbols.module[reference.image];
    const loaded = reference && readLong(this.context.target, addressOf(module, reference));
    if (!image || loaded === undefined || reference.offset + 4 > image.length) return undefined;
    return inMemory(
      UNTYPED_FUNCTION,
      loaded -
        new Cursor(image, reference.offset).unsigned(4) +
        (reference.relative ? addressOf(module, reference) : 0),
    );
  }
}
