import { addTo } from '../../../support/collections';
import { sameData } from './same-data';
import type { Declaration, Earlier, Table, Tables } from './tables';

/** All that a source file declares, in order. */
export class DeclarationLog {
  readonly entries: Declaration[] = [];
  /** Where each name is declared, in any table. */
  private readonly positions = new Map<string, number[]>();

  add(declarations: readonly Declaration[]): void {
    for (const declaration of declarations) {
      addTo(this.positions, declaration.name, this.entries.length);
      this.entries.push(declaration);
    }
  }

  /** The last declaration of the name among the first `length` entries. */
  find<Kind extends Table>(table: Kind, name: string, length: number): Tables[Kind] | undefined {
    const positions = this.positions.get(name);
    if (!positions) return undefined;
    for (let index = positions.length - 1; index >= 0; index--) {
      const entry = this.entries[positions[index]];
      if (positions[index] < length && isIn(entry, table)) return entry.value;
    }
    return undefined;
  }
}

function isIn<Kind extends Table>(entry: Declaration, table: Kind): entry is Declaration<Kind> {
  return entry.table === table;
}

/**
 * What a source file has declared so far. Most edits declare nothing new, and for as long as that
 * holds, it only reads the log of the last run.
 */
export class FileScope implements Earlier {
  /** The part of the log that is in scope. */
  length = 0;
  private isAsBefore = true;

  constructor(public log = new DeclarationLog()) {}

  get<Kind extends Table>(table: Kind, name: string): Tables[Kind] | undefined {
    return this.log.find(table, name, this.length);
  }

  declare(declarations: readonly Declaration[]): void {
    if (this.isAsBefore && !this.comeNext(declarations)) this.startNewLog();
    if (!this.isAsBefore) this.log.add(declarations);
    this.length += declarations.length;
  }

  /** Declares again what came next last time. It must be as it was. */
  repeatUpTo(length: number): void {
    this.length = length;
  }

  isAsItWasAt(length: number): boolean {
    return this.isAsBefore && length === this.length;
  }

  private comeNext(declarations: readonly Declaration[]): boolean {
    const { entries } = this.log;
    return declarations.every((next, index) => sameData(next, entries[this.length + index]));
  }

  private startNewLog(): void {
    const kept = this.log.entries.slice(0, this.length);
    this.log = new DeclarationLog();
    this.log.add(kept);
    this.isAsBefore = false;
  }
}
