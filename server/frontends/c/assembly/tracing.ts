// Follows the stack and the direction flag through one statement.
import type { Description, Direction } from '../../../../runtime/x86/operation';
import { C_CONVENTION, Frame } from '../../../../runtime/x86/tracing/frame';
import type { Item } from './items';

export interface TracedItem {
  item: Item;
  before: Frame;
  /** Of an instruction. */
  description?: Description;
}

export interface TracedStatement {
  items: TracedItem[];
  /** Absent if control never leaves by its end. */
  after?: Frame;
}

function frameAfter({ steps, flow }: Description, before: Frame): Frame {
  const frame = before.copy();
  for (const step of steps) frame.apply(step);
  if (flow.kind === 'call') frame.applyCall(C_CONVENTION, 0);
  return frame;
}

export function traceStatement(items: readonly Item[], direction: Direction): TracedStatement {
  const start = new Frame('entry');
  start.direction = direction;
  const frames = new Map([[0, start.copy()]]);
  const descriptions = new Map<number, Description>();
  const pending = new Set([0]);
  const reach = (index: number, frame: Frame): void => {
    const known = frames.get(index);
    if (!known) frames.set(index, frame.copy());
    if (!known || known.absorb(frame)) pending.add(index);
  };

  for (const index of pending) {
    pending.delete(index);
    if (index === items.length) continue;
    const item = items[index];
    const before = frames.get(index)!;
    if (item.kind !== 'instruction') {
      reach(index + 1, before);
      continue;
    }
    const description = item.describe(before.direction);
    descriptions.set(index, description);
    const after = frameAfter(description, before);
    if (item.target) reach(items.indexOf(item.target), after);
    const { kind } = description.flow;
    const ends = kind === 'return' || kind === 'iret' || (kind === 'jump' && item.target);
    if (!ends) reach(index + 1, after);
  }

  const traced = items.map((item, index) => {
    const description =
      item.kind === 'instruction'
        ? (descriptions.get(index) ?? item.describe(direction))
        : undefined;
    return { item, before: frames.get(index) ?? start, description };
  });
  return { items: traced, after: frames.get(items.length) };
}
