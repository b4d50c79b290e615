import type { Cursor } from './cursor';
import { parseAssignment, parseConditional } from './expressions';
import type { Designator, InitializerList, InitializerNode } from './syntax';

const NO_DESIGNATORS: readonly Designator[] = [];

export function parseInitializer(cursor: Cursor): InitializerNode {
  return cursor.text === '{' ? parseInitializerList(cursor) : parseAssignment(cursor);
}

export function parseInitializerList(cursor: Cursor): InitializerList {
  cursor.descend();
  cursor.take();
  const items = cursor.listUntil('}', parseItem);
  cursor.ascend();
  return { kind: 'list', items };
}

function parseItem(cursor: Cursor): InitializerList['items'][number] {
  let designators = NO_DESIGNATORS;
  if (cursor.isName() && cursor.peek(1) === ':') {
    // GNU's old `name: value`.
    designators = [{ kind: 'member', name: cursor.take().text }];
    cursor.take();
  } else if (startsDesignator(cursor)) {
    designators = parseDesignators(cursor);
    cursor.accept('=');
  }
  return { designators, value: parseInitializer(cursor) };
}

function startsDesignator(cursor: Cursor): boolean {
  return cursor.text === '[' || (cursor.text === '.' && cursor.isName(1));
}

export function parseDesignators(cursor: Cursor): Designator[] {
  const designators: Designator[] = [];
  const outer = cursor.beginChain();
  while (startsDesignator(cursor)) {
    cursor.addLink();
    if (cursor.take().text === '.') {
      designators.push({ kind: 'member', name: cursor.take().text });
      continue;
    }
    const index = parseConditional(cursor);
    const last = cursor.accept('...') ? parseConditional(cursor) : undefined;
    cursor.expect(']');
    designators.push({ kind: 'index', index, last });
  }
  cursor.endChain(outer);
  return designators;
}
