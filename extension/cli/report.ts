import { isAbsolute, relative, sep } from 'node:path';
import type { Finding, Place } from '../../runtime/spec/finding';
import { hex, plural, printable } from '../../runtime/support/format';
import { InputError } from '../../runtime/support/input-error';
import { EXIT_CLEAN, EXIT_FAILED } from './command';

const FORMATS = ['text', 'json', 'sarif'] as const;
export type Format = (typeof FORMATS)[number];

export function parseFormat(value: string | undefined): Format {
  const format = FORMATS.find((name) => name === (value ?? 'text').toLowerCase());
  if (format === undefined)
    throw new InputError(`--format takes text, json or sarif, not "${value}".`);
  return format;
}

export function isError({ severity }: { severity: string }): boolean {
  return severity === 'error';
}

export function exitStatusOf(findings: readonly Finding[]): number {
  return findings.some(isError) ? EXIT_FAILED : EXIT_CLEAN;
}

/** Such as "1 error, 2 warnings." */
export function countFindings(findings: readonly Finding[]): string {
  if (findings.length === 0) return 'No findings.';
  const errors = findings.filter(isError).length;
  return `${plural(errors, 'error')}, ${plural(findings.length - errors, 'warning')}.`;
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, undefined, 2));
}

/** Relative to the working folder if it lies under it, and otherwise as it is. */
export function relativePath(file: string): string {
  if (!isAbsolute(file)) return file;
  const path = relative(process.cwd(), file);
  const isOutside = path === '' || path.split(sep)[0] === '..' || isAbsolute(path);
  return isOutside ? file : path;
}

function relativePlace<Given extends Place>(place: Given): Given {
  return place.file === undefined ? place : { ...place, file: relativePath(place.file) };
}

export function relativeFindings(findings: readonly Finding[]): Finding[] {
  return findings.map(({ span, ...finding }) => ({
    ...relativePlace(finding),
    path: finding.path.map(relativePlace),
    ...(span && { span: { ...span, from: relativePlace(span.from), to: relativePlace(span.to) } }),
  }));
}

/** `file:line:column` where there is source, and otherwise `MODULE+0xOFFSET`. */
export function formatPlace({ file, line, column, module, offset }: Place): string {
  if (file === undefined) {
    const name = module ?? 'NetWare';
    return offset === undefined ? name : `${name}+0x${hex(offset)}`;
  }
  if (line === undefined) return relativePath(file);
  const place = `${relativePath(file)}:${line}`;
  return column === undefined ? place : `${place}:${column}`;
}

function formatStep(place: Place): string {
  if (place.function === undefined) return formatPlace(place);
  if (place.file === undefined && place.module === undefined) return place.function;
  return `${place.function} at ${formatPlace(place)}`;
}

function formatMs(ms: number): string {
  return `${Number(ms.toFixed(3))} ms`;
}

function circumstancesOf({ entry, level, cpu, virtualMs, count = 1 }: Finding): string {
  const parts: string[] = [];
  if (entry) parts.push(`entry point ${entry}`);
  if (level) parts.push(`${level} level`);
  if (cpu !== undefined) parts.push(`CPU ${cpu}`);
  if (virtualMs !== undefined)
    parts.push(`${count > 1 ? 'first at' : 'at'} ${formatMs(virtualMs)}`);
  if (count > 1) parts.push(`${count} times`);
  return parts.join(', ');
}

/**
 * The first line has the form that compilers use. The rest are indented, so no problem matcher
 * takes them for findings.
 */
export function formatFinding(finding: Finding): string {
  const { severity, message, rule, span, path } = finding;
  const details = [
    circumstancesOf(finding),
    span && `${formatMs(span.ms)} from ${formatStep(span.from)} to ${formatStep(span.to)}`,
    ...path.map((place, depth) => `${depth === 0 ? 'in' : '->'} ${formatStep(place)}`),
  ];
  const lines = [
    `${formatPlace(finding)}: ${severity}: ${message} [${rule}]`,
    ...details.filter(Boolean).map((line) => `    ${line}`),
  ];
  // A line break in a driver's text could otherwise forge a finding.
  return lines.map((line) => printable(line).replaceAll('\n', '\\n')).join('\n');
}
