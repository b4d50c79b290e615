import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { errors } from '../../runtime/debugger/errors';
import { SourceFinder } from '../../runtime/debugger/source-finder';
import { hex } from '../../runtime/support/format';

/** How one editor writes lines, columns and paths. Ours count from 1, and are native. */
export class Dialect {
  sources = new SourceFinder([]);
  private readonly lineShift: number;
  private readonly columnShift: number;

  constructor(readonly client: Partial<DebugProtocol.InitializeRequestArguments> = {}) {
    this.lineShift = client.linesStartAt1 === false ? 1 : 0;
    this.columnShift = client.columnsStartAt1 === false ? 1 : 0;
  }

  ourLine(line: number): number {
    return line + this.lineShift;
  }

  theirLine(line: number): number {
    return line - this.lineShift;
  }

  ourColumn(column: number): number {
    return column + this.columnShift;
  }

  theirColumn(column: number): number {
    return column - this.columnShift;
  }

  ourPath(source: DebugProtocol.Source | undefined): string {
    if (typeof source?.path !== 'string')
      throw errors.badArgument('source.path', 'the path of a file');
    return source.path.startsWith('file:') ? fileURLToPath(source.path) : source.path;
  }

  theirSource(recorded: string): DebugProtocol.Source {
    const file = this.sources.find(recorded);
    return {
      name: basename(file),
      path: this.client.pathFormat === 'uri' ? pathToFileURL(file).href : file,
    };
  }
}

export function memoryReference(address: number): string {
  return `${address < 0 ? '-' : ''}0x${hex(Math.abs(address), 8)}`;
}

export function addressIn(reference: string, given?: number | null): number {
  const offset = given ?? 0;
  if (!/^-?(0x[\da-f]+|\d+)$/i.test(reference) || !Number.isInteger(offset))
    throw errors.badAddress(reference);
  return (reference.startsWith('-') ? -Number(reference.slice(1)) : Number(reference)) + offset;
}

/**
 * Checks a list in a request. Editors that are written in Go or Lua may send null for an empty one.
 */
export function listIn<Item>(name: string, value: Item[] | null | undefined): Item[] {
  if (Array.isArray(value ?? [])) return value ?? [];
  throw errors.badArgument(name, 'a list');
}

/** Checks a number in a request, and gives it back. */
export function wholeNumber(
  name: string,
  value: unknown,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most)
    return value;
  throw errors.badArgument(
    name,
    `a whole number from ${least}${most === Number.MAX_SAFE_INTEGER ? ' up' : ` to ${most}`}`,
  );
}
