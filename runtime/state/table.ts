import type { Arena } from './arena';
import { defineRecord, type Fields, type RecordOf, type RecordType } from './record';

const ROW_FIELDS = {
  /** Counts from 1, so that 0 can mean none. It is reused. */
  slot: 'i32',
  /** Unique to each row that is ever added, and 0 while the slot is free. */
  serial: 'u32',
  nextFree: 'i32',
} as const;

/** It follows `slot`. */
const SERIAL_OFFSET = 4;

const TableHeader = defineRecord({
  highWater: 'i32',
  firstFree: 'i32',
  count: 'i32',
  lastSerial: 'u32',
});

/** What every row starts with. */
type RowHead = RecordOf<typeof ROW_FIELDS>;

export type Row<Shape extends Fields> = RecordOf<Shape & typeof ROW_FIELDS>;
export type RowType<Shape extends Fields> = RecordType<Shape & typeof ROW_FIELDS>;

export function defineRow<const Shape extends Fields>(fields: Shape): RowType<Shape> {
  return defineRecord({ ...ROW_FIELDS, ...fields });
}

/**
 * A set of records in shared memory. One slot always has the same view, so rows compare with `===`.
 */
export class Table<Shape extends Fields> {
  private readonly header: RecordOf<typeof TableHeader.fields>;
  private readonly start: number;
  private readonly views: RowHead[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly type: RowType<Shape>,
    readonly capacity: number,
  ) {
    this.header = TableHeader.create(arena);
    this.start = arena.take(type.size * capacity, () => type.size * this.header.highWater);
  }

  get count(): number {
    return this.header.count;
  }

  /** The highest slot that was ever used. */
  get highWater(): number {
    return this.header.highWater;
  }

  get isFull(): boolean {
    return this.header.count === this.capacity;
  }

  /** A row that is zero but for the given fields, or undefined if the table is full. */
  add(fields?: Partial<RecordOf<Shape>>): Row<Shape> | undefined {
    const { header } = this;
    if (this.isFull) return undefined;
    const slot = header.firstFree || ++header.highWater;
    const row = this.view(slot);
    header.firstFree = row.nextFree;
    header.count++;
    const offset = this.offsetOf(slot);
    this.arena.u8.fill(0, offset, offset + this.type.size);
    row.slot = slot;
    row.serial = ++header.lastSerial;
    if (fields) Object.assign(row, fields);
    return row as Row<Shape>;
  }

  remove(row: Row<Shape>): void {
    const common = row as RowHead;
    if (common.serial === 0) return;
    common.serial = 0;
    common.nextFree = this.header.firstFree;
    this.header.firstFree = common.slot;
    this.header.count--;
  }

  /** The row in a slot that is known to be in use. */
  at(slot: number): Row<Shape> {
    return this.view(slot) as Row<Shape>;
  }

  get(slot: number): Row<Shape> | undefined {
    const isInUse = slot > 0 && slot <= this.header.highWater && this.serialAt(slot) !== 0;
    return isInUse ? this.at(slot) : undefined;
  }

  /** The matching row that was added first. */
  find(matches: (row: Row<Shape>) => boolean): Row<Shape> | undefined {
    if (this.header.count === 0) return undefined;
    let oldest: Row<Shape> | undefined;
    let oldestSerial = Infinity;
    for (let slot = this.header.highWater; slot > 0; slot--) {
      const serial = this.serialAt(slot);
      if (serial === 0 || serial > oldestSerial) continue;
      const row = this.at(slot);
      if (!matches(row)) continue;
      oldest = row;
      oldestSerial = serial;
    }
    return oldest;
  }

  some(matches: (row: Row<Shape>) => boolean): boolean {
    return this.find(matches) !== undefined;
  }

  /** The matching rows in the order in which they were added. */
  filter(matches: (row: Row<Shape>) => boolean): Row<Shape>[] {
    const rows: RowHead[] = [];
    for (let slot = 1; slot <= this.header.highWater; slot++) {
      if (this.serialAt(slot) !== 0 && matches(this.at(slot))) rows.push(this.view(slot));
    }
    return rows.sort((first, second) => first.serial - second.serial) as Row<Shape>[];
  }

  all(): Row<Shape>[] {
    return this.filter(() => true);
  }

  /** Not through the row's view: this code sees every type of row, which makes a getter slow. */
  private serialAt(slot: number): number {
    return this.arena.u32[(this.offsetOf(slot) + SERIAL_OFFSET) >>> 2];
  }

  private offsetOf(slot: number): number {
    return this.start + (slot - 1) * this.type.size;
  }

  private view(slot: number): RowHead {
    return this.views[slot] ?? this.createView(slot);
  }

  private createView(slot: number): RowHead {
    this.views[slot] = this.type.at(this.arena, this.offsetOf(slot)) as RowHead;
    return this.views[slot];
  }
}
