import type { CodeRange } from '../code-range';
import { Attribute, Form } from './constants';
import type { Cursor } from './cursor';
import type { Entry, Unit } from './entry';

interface ListItem extends CodeRange {
  expression?: Uint8Array;
}

/** Location lists number their last three kinds one higher, to make room for a default location. */
enum Kind {
  End,
  BaseIndex,
  IndexPair,
  IndexAndLength,
  OffsetPair,
  Base,
  AddressPair,
  AddressAndLength,
}
const DEFAULT_LOCATION = 5;
const GNU_VIEW_PAIR = 9;
/** Before DWARF 5, an item that starts here gives a new base address. */
const BASE_SELECTION = 0xffff_ffff;

const RANGE_LISTS = {
  old: '.debug_ranges',
  section: '.debug_rnglists',
  tableBase: Attribute.RangeListsBase,
};
const LOCATION_LISTS = {
  old: '.debug_loc',
  section: '.debug_loclists',
  tableBase: Attribute.LocationListsBase,
};

function* oldList(cursor: Cursor, base: number, locations: boolean): Generator<ListItem> {
  for (;;) {
    const start = cursor.unsigned(4);
    const end = cursor.unsigned(4);
    if (start === 0 && end === 0) return;
    if (start === BASE_SELECTION) {
      base = end;
      continue;
    }
    const expression = locations ? cursor.block(cursor.unsigned(2)) : undefined;
    yield { start: base + start, end: base + end, expression };
  }
}

function* newList(
  cursor: Cursor,
  base: number,
  locations: boolean,
  unit: Unit,
): Generator<ListItem> {
  const indexed = (): number => unit.addressAt(cursor.leb());
  const item = (start: number, end: number): ListItem => ({
    start,
    end,
    expression: locations ? cursor.block(cursor.leb()) : undefined,
  });
  const sized = (start: number): ListItem => item(start, start + cursor.leb());
  for (let code = cursor.byte(); code !== Kind.End; code = cursor.byte()) {
    const kind: Kind = locations && code > DEFAULT_LOCATION ? code - 1 : code;
    if (locations && code === DEFAULT_LOCATION) yield item(unit.file.codeBase, Infinity);
    else if (code === GNU_VIEW_PAIR) for (let view = 0; view < 2; view++) cursor.leb();
    else if (kind === Kind.BaseIndex) base = indexed();
    else if (kind === Kind.Base) base = cursor.unsigned(4);
    else if (kind === Kind.IndexPair) yield item(indexed(), indexed());
    else if (kind === Kind.IndexAndLength) yield sized(indexed());
    else if (kind === Kind.OffsetPair) yield item(base + cursor.leb(), base + cursor.leb());
    else if (kind === Kind.AddressPair) yield item(cursor.unsigned(4), cursor.unsigned(4));
    else if (kind === Kind.AddressAndLength) yield sized(cursor.unsigned(4));
    else throw new Error(`a list has an item of the unknown kind ${code}`);
  }
}

function listOf(entry: Entry, attribute: Attribute): Iterable<ListItem> {
  const { unit } = entry;
  let offset = entry.number(attribute);
  if (offset === undefined) return [];
  const locations = attribute !== Attribute.Ranges;
  const base = unit.root.address(Attribute.LowPc) ?? 0;
  const { old, section, tableBase } = locations ? LOCATION_LISTS : RANGE_LISTS;
  if (unit.version < 5) return oldList(unit.file.cursor(old, offset), base, locations);
  const { form } = entry.attributes.get(attribute)!;
  if (form === Form.LocationListIndex || form === Form.RangeListIndex) {
    offset = (unit.root.number(tableBase) ?? 0) + unit.tableItem(section, tableBase, offset);
  }
  return newList(unit.file.cursor(section, offset), base, locations, unit);
}

function addressRangesOf(entry: Entry): CodeRange[] {
  const start = entry.address(Attribute.LowPc);
  if (start === undefined || entry.has(Attribute.Ranges))
    return [...listOf(entry, Attribute.Ranges)];
  const length = entry.number(Attribute.HighPc) ?? 0;
  return [{ start, end: entry.address(Attribute.HighPc) ?? start + length }];
}

/** The code of a function or block. Ranges outside the image are of code that was not linked. */
export function rangesOf(entry: Entry): CodeRange[] {
  const { file } = entry.unit;
  const stated = file.attempt('An address range', () => addressRangesOf(entry)) ?? [];
  return stated.flatMap(({ start, end }) => file.codeRange(start, end) ?? []);
}

export interface StatedLocation {
  expression: Uint8Array;
  /** The code offset where it begins to hold, if it does not always. */
  since?: number;
}

export function expressionAt(
  entry: Entry,
  attribute: Attribute,
  offset: number,
): StatedLocation | undefined {
  const block = entry.block(attribute);
  if (block) return { expression: block };
  const { codeBase } = entry.unit.file;
  for (const { start, end, expression } of listOf(entry, attribute)) {
    if (start <= codeBase + offset && codeBase + offset < end)
      return { expression: expression!, since: start - codeBase };
  }
  return undefined;
}
