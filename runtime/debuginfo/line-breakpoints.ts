import { Attribute } from './dwarf/constants';
import type { Entry } from './dwarf/entry';
import type { LineRow, LineTable } from './line-table';
import type { Scope, Scopes } from './scopes';

export interface LineBreakpoint {
  /** As the module records it. */
  file: string;
  /** The line asked for, or the next one that has code. */
  line: number;
  offsets: number[];
}

/** Where a line can be stopped on: its statements, and the starts of the calls that it has had inlined. */
export function stopsIn(files: readonly string[], lines: LineTable, scopes: Scopes): (LineRow & { scope?: Scope })[] {
  const statements = lines.rows.filter((row) => row.isStatement && files.includes(row.file));
  const calls = scopes.inlinedCalls.flatMap((inlined) => {
    if (!inlined.call || !files.includes(inlined.call.file)) return [];
    const chain = scopes.callsAt(inlined.entry);
    return [{ ...inlined.call, start: inlined.entry, end: inlined.entry, isStatement: true, scope: chain[chain.indexOf(inlined) - 1] }];
  });
  return [...statements.map((row) => ({ ...row, scope: scopes.callsAt(row.start).at(-1) })), ...calls].sort((first, second) => first.start - second.start);
}

/** Only an optimiser moves variables about, or describes calls. */
function isOptimized(entry: Entry): boolean {
  return entry.has(Attribute.CallReturnPc) || entry.number(Attribute.Location) !== undefined || entry.children.some(isOptimized);
}

/**
 * A line is stopped on once each time that it runs. So each function and each inlined call gets the line's first statement,
 * and any copy that an optimiser or an assembler macro has made of that same statement.
 */
export function findLineBreakpoint(files: readonly string[], wanted: number, lines: LineTable, scopes: Scopes): LineBreakpoint | undefined {
  const stops = stopsIn(files, lines, scopes).filter(({ line }) => line >= wanted);
  if (stops.length === 0) return undefined;
  const line = stops.reduce((least, stop) => Math.min(least, stop.line), Infinity);
  const firsts = new Map<Scope | undefined, LineRow>();
  const offsets = new Set<number>();
  for (const stop of stops.filter((candidate) => candidate.line === line)) {
    const host = scopes.functionAt(stop.start);
    const first = firsts.get(stop.scope);
    const before = lines.at(stop.start - 1);
    const isCopy = first?.column === stop.column && (before?.line !== line || before.file !== stop.file) && (!host || isOptimized(host.described));
    if (!first) firsts.set(stop.scope, stop);
    if (!first || isCopy) offsets.add(host && host === stop.scope && stop.start === host.entry ? lines.bodyOf(host) : stop.start);
  }
  return { file: files[0], line, offsets: [...offsets] };
}
