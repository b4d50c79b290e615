import { Attribute } from '../formats/dwarf/constants';
import type { Entry } from '../formats/dwarf/entry';
import type { LineRow, LineTable } from './line-table';
import type { Scope, Scopes } from './scopes';

export interface LineBreakpoint {
  /** As the module records it. */
  file: string;
  /** The line asked for, or the next one that has code. */
  line: number;
  offsets: number[];
}

/**
 * Where a line can be stopped on: its statements, and the starts of the calls that it has had
 * inlined.
 */
export function stopsIn(
  files: readonly string[],
  lines: LineTable,
  scopes: Scopes,
): (LineRow & { inlined?: Scope })[] {
  const statements = lines.rows.filter((row) => row.isStatement && files.includes(row.file));
  const calls = scopes.inlinedCalls.flatMap((inlined) => {
    const { call, entry } = inlined;
    return call && files.includes(call.file)
      ? [{ start: entry, end: entry, isStatement: true, inlined, ...call }]
      : [];
  });
  return [...statements, ...calls].sort((first, second) => first.start - second.start);
}

/** Only an optimiser moves variables about, or describes calls. */
function isOptimized(entry: Entry): boolean {
  return (
    entry.has(Attribute.CallReturnPc) ||
    entry.number(Attribute.Location) !== undefined ||
    entry.children.some(isOptimized)
  );
}

function isCopyOf(
  first: LineRow,
  stop: LineRow,
  host: Scope | undefined,
  lines: LineTable,
): boolean {
  const before = lines.at(stop.start - 1);
  const continuesLine = before?.line === stop.line && before.file === stop.file;
  if (continuesLine || first.column !== stop.column) return false;
  return !host || isOptimized(host.described);
}

/**
 * A line is stopped on once each time that it runs. So each function and each inlined call gets the
 * line's first statement, and any copy that an optimiser or an assembler macro has made of that
 * same statement.
 */
export function findLineBreakpoint(
  files: readonly string[],
  wanted: number,
  lines: LineTable,
  scopes: Scopes,
): LineBreakpoint | undefined {
  const stops = stopsIn(files, lines, scopes).filter(({ line }) => line >= wanted);
  if (stops.length === 0) return undefined;
  const line = stops.reduce((least, stop) => Math.min(least, stop.line), Infinity);
  const firsts = new Map<Scope | undefined, LineRow>();
  const offsets = new Set<number>();
  for (const stop of stops.filter((candidate) => candidate.line === line)) {
    const calls = scopes.callsAt(stop.start);
    const host = calls.at(0);
    const scope = stop.inlined ? calls[calls.indexOf(stop.inlined) - 1] : calls.at(-1);
    const first = firsts.get(scope);
    if (first && !isCopyOf(first, stop, host, lines)) continue;
    firsts.set(scope, first ?? stop);
    const startsFunction = host !== undefined && host === scope && stop.start === host.entry;
    offsets.add(startsFunction ? lines.bodyOf(host) : stop.start);
  }
  return { file: files[0], line, offsets: [...offsets] };
}
