import { basename } from 'node:path';
import type { ModuleSymbols } from '../../debuginfo/module-symbols';
import { moduleAt, placeAt, type Target } from '../../debuginfo/target';
import type { AccessRange } from '../../machine/contract';
import { ENTRY_NAMES, type EntryName } from '../../spec/entry-points';
import type { Place } from '../../spec/finding';
import { isRoutineName, type RoutineName } from '../../spec/routines';
import { hex } from '../../support/format';
import { errors } from '../errors';
import type { Lifetime } from './lifetime';

/** Where the user asks to stop. */
export type Location =
  | { kind: 'line'; file: string; line: number }
  /** A function, an entry point, an OS routine, `MODULE+0xOFFSET` or `port 1f0-1f7 write`. */
  | { kind: 'name'; name: string }
  | { kind: 'address'; address: number }
  | { kind: 'data'; range: AccessRange; name: string; lifetime?: Lifetime }
  | { kind: 'entry'; entry: EntryName }
  | { kind: 'violations' | 'abends' };

/** What a location comes to among the modules of the moment. */
export interface Binding {
  /** Each address, with the depth of the inlined call that the user meant there. */
  addresses: Map<number, number | undefined>;
  entry?: EntryName;
  routine?: RoutineName;
  ports?: AccessRange;
  watch?: AccessRange;
  /** The line that it moved to. */
  line?: number;
  /** Why it can stop nothing. */
  problem?: string;
}

/** A module that is loaded, or that is only on offer and so has no address yet. */
export interface KnownModule {
  name: string;
  symbols: ModuleSymbols;
  codeBase?: number;
}

export function bind(location: Location, modules: readonly KnownModule[], target: Target): Binding {
  const addresses: Binding['addresses'] = new Map();
  switch (location.kind) {
    case 'line':
      return bindLine(location.file, location.line, modules);
    case 'name':
      return bindName(location.name.trim(), modules);
    case 'address':
      return bindAddress(location.address, target);
    case 'data':
      return { addresses, watch: location.range };
    case 'entry':
      return { addresses, entry: location.entry };
    default:
      return { addresses };
  }
}

function bindAddress(address: number, target: Target): Binding {
  const binding: Binding = { addresses: new Map([[address, undefined]]) };
  if (moduleAt(target, address)) binding.line = placeAt(target, address).line;
  else binding.problem = `No loaded module has code at 0x${hex(address, 8)}.`;
  return binding;
}

/** `meant` picks the user's place among those of the calls that are inlined at an offset. */
function addOffsets(
  binding: Binding,
  { symbols, codeBase }: KnownModule,
  offsets: number[],
  meant: (place: Place) => boolean,
): void {
  if (codeBase === undefined) return;
  for (const offset of offsets) {
    const depth = symbols.placesAt(offset).findLastIndex(meant);
    binding.addresses.set(codeBase + offset, depth < 0 ? undefined : depth);
  }
}

function bindLine(file: string, line: number, modules: readonly KnownModule[]): Binding {
  const binding: Binding = { addresses: new Map() };
  for (const module of modules) {
    const found = module.symbols.lineBreakpoints(file, line);
    if (!found) continue;
    const isOnLine = (place: Place): boolean =>
      place.line === found.line && place.file === found.file;
    // A breakpoint on the head of a function stops after the prologue, maybe on a later line.
    const places = module.symbols.placesAt(found.offsets[0]);
    const hasMoved = !places.some(isOnLine) && places[0].file === found.file;
    const movedTo = hasMoved ? places[0].line : undefined;
    binding.line ??= movedTo ?? found.line;
    const isMeant = (place: Place): boolean =>
      isOnLine(place) || (movedTo !== undefined && place.line === movedTo);
    addOffsets(binding, module, found.offsets, isMeant);
  }
  if (binding.line === undefined) binding.problem = whyNoLine(file, line, modules);
  return binding;
}

function whyNoLine(file: string, line: number, modules: readonly KnownModule[]): string {
  if (modules.some(({ symbols }) => symbols.sourceFileFor(file)))
    return `${basename(file)} has no code at or after line ${line}.`;
  const bare = modules.find(({ symbols }) => symbols.sourceFiles.length === 0);
  const problem = `No module that is loaded or on offer was built from ${file}.`;
  if (!bare) return problem;
  return (
    `${problem} ${bare.name} has no line information, ` +
    'so use a function or instruction breakpoint there.'
  );
}

function bindName(name: string, modules: readonly KnownModule[]): Binding {
  const binding: Binding = { addresses: new Map() };
  if (/^port\s/i.test(name)) return { ...binding, ports: parsePorts(name) };
  if (isRoutineName(name)) binding.routine = name;
  binding.entry = ENTRY_NAMES.find((entry) => entry === name);
  let found = binding.routine !== undefined || binding.entry !== undefined;
  for (const module of modules) {
    const offsets = offsetsNamed(name, module);
    found ||= offsets.length > 0;
    addOffsets(binding, module, offsets, (place) => place.function === name);
  }
  if (found) return binding;
  // Only a fallback, so that a driver's own function `check` or `timeout` means just itself.
  binding.entry = ENTRY_NAMES.find((entry) => entry.toLowerCase() === name.toLowerCase());
  if (!binding.entry) {
    binding.problem =
      `"${name}" is no function of a module that is loaded or on offer, ` +
      'no entry point and no OS routine.';
  }
  return binding;
}

/** A function's name, or an offset from a symbol or from the start of the module's code. */
function offsetsNamed(name: string, { name: moduleName, symbols }: KnownModule): number[] {
  const match = /^(.+?)\s*\+\s*0x([\da-f]{1,8})$/i.exec(name);
  if (!match) return symbols.functionBreakpoints(name);
  const [, base, distance] = match;
  const symbol = symbols.symbolNamed(base);
  const namesModule = base.toUpperCase() === moduleName.toUpperCase();
  if (!namesModule && symbol?.image !== 'code') return [];
  const offset = (symbol?.offset ?? 0) + parseInt(distance, 16);
  return offset < symbols.module.code.length ? [offset] : [];
}

const PORTS = /^port\s+(?:0x)?([\da-f]{1,4})(?:\s*-\s*(?:0x)?([\da-f]{1,4}))?(?:\s+(read|write))?$/;

function parsePorts(text: string): AccessRange {
  const match = PORTS.exec(text.toLowerCase());
  if (!match) throw errors.badPortBreakpoint(text);
  const [, first, last = first, access] = match;
  const range = {
    start: parseInt(first, 16),
    end: parseInt(last, 16) + 1,
    reads: access !== 'write',
    writes: access !== 'read',
  };
  if (range.end <= range.start) throw errors.badPortBreakpoint(text);
  return range;
}
