import { dirname } from 'node:path';
import { findFileIn } from '../../support/dos-path';
import { messageOf } from '../../support/input-error';
import { MAX_DEFINITION_ITEMS, MAX_LIST_DEPTH } from '../limits';
import {
  problemAt,
  report,
  scanLines,
  type DefinitionProblem,
  type Item,
} from './definition-syntax';

const MAX_LIST_FILES = 1000;

/** Expands the `@file` items of one definition file. */
export class ListReader {
  /** Every list that was read. */
  readonly files: string[] = [];
  private itemsLeft = MAX_DEFINITION_ITEMS;

  constructor(
    private readonly folders: readonly string[],
    private readonly readText: (path: string) => string,
    private readonly problems: DefinitionProblem[],
  ) {}

  expand(items: readonly Item[], open: readonly string[] = []): Item[] {
    return items.flatMap((item) => (item.text.startsWith('@') ? this.read(item, open) : [item]));
  }

  private read(item: Item, open: readonly string[]): Item[] {
    const refuse = (message: string): Item[] => {
      report(this.problems, problemAt(item, message));
      return [];
    };
    const name = item.text.slice(1);
    this.itemsLeft--;
    if (this.itemsLeft < 0 || this.files.length >= MAX_LIST_FILES) {
      return refuse(
        `The lists pass the limit of ${MAX_DEFINITION_ITEMS} names or ${MAX_LIST_FILES} files.`,
      );
    }
    const path = findFileIn([dirname(item.file), ...this.folders], name);
    if (!path) {
      // A search costs far more than a name does.
      this.itemsLeft -= MAX_DEFINITION_ITEMS / MAX_LIST_FILES;
      return refuse(
        `Cannot find the list "${name}". ` +
          'Put it beside the definition file, or name its folder with PATH.',
      );
    }
    if (open.includes(path)) return refuse(`The list "${name}" includes itself. Remove this item.`);
    if (open.length >= MAX_LIST_DEPTH)
      return refuse(`Lists are nested deeper than the limit of ${MAX_LIST_DEPTH}.`);
    this.files.push(path);
    try {
      const text = this.readText(path);
      const items = scanLines(text, path, this.problems).flatMap((line) => line.items);
      this.itemsLeft -= Math.max(items.length, text.length / 100);
      return this.expand(items, [...open, path]);
    } catch (error) {
      return refuse(messageOf(error));
    }
  }
}

/**
 * `(PREFIX)` applies to the names after it, until the next one or the end of its list.
 * `PREFIX@name` applies to one.
 */
export function applyPrefixes(items: readonly Item[]): Item[] {
  let current: Item | undefined;
  return items.flatMap((item) => {
    if (/^\(.*\)$/.test(item.text)) {
      current = { ...item, text: item.text.slice(1, -1).trim() };
      return [];
    }
    const at = item.text.indexOf('@');
    if (at > 0) return [{ ...item, prefix: item.text.slice(0, at), text: item.text.slice(at + 1) }];
    if (!current?.text || current.file !== item.file) return [item];
    return [{ ...item, prefix: current.text }];
  });
}

/** The name by which a module's file knows an import or export. */
export function qualifiedName({ prefix, text }: Item): string {
  return prefix ? `${prefix}@${text}` : text;
}
