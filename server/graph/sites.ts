import type { Place } from '../../runtime/spec/finding';
import type { FunctionGraph, Site } from './graph';

/** Where a site of this function is now. */
export function currentSite(graph: FunctionGraph, site: Site): Site {
  return shiftedSite(site, graph.lineShift ?? 0);
}

export function shiftedSite(site: Site, shift: number): Site {
  if (shift === 0 || site.line === undefined) return site;
  return {
    ...site,
    line: site.line + shift,
    endLine: site.endLine === undefined ? undefined : site.endLine + shift,
  };
}

export function keyOfSite(site: Site): string {
  return site.file === undefined
    ? `${site.module}+${site.offset}`
    : `${site.file}:${site.line}:${site.column}`;
}

export function placeOf({ file, line, column, module, offset }: Site, name: string): Place {
  return Object.fromEntries(
    Object.entries({ file, line, column, module, offset, function: name }).filter(
      ([, value]) => value !== undefined,
    ),
  );
}

export function compareSites(first: Site, second: Site): number {
  const [one, other] = [first.file ?? first.module ?? '', second.file ?? second.module ?? ''];
  if (one !== other) return one < other ? -1 : 1;
  return (
    (first.line ?? 0) - (second.line ?? 0) ||
    (first.column ?? 0) - (second.column ?? 0) ||
    (first.offset ?? 0) - (second.offset ?? 0)
  );
}

export function holdsLine(site: Site, file: string, line: number): boolean {
  return (
    site.file === file &&
    site.line !== undefined &&
    site.line <= line &&
    line <= (site.endLine ?? site.line)
  );
}
