// The numbers in a small constant table, so that `commands[READ].sleeps` is known wherever its index is.
import { nameOfSymbol, type Expression } from '../../graph/graph';
import { innerType, isVolatile, kindOf, type CType, type Scope } from './scope';

const MOST_ROWS = 64;

/** Takes apart the address of `table[index]` or `table[index].field`. */
function cellOf(
  address: Expression,
): { table: string; index: Expression; field: string } | undefined {
  const [row, field] = address.kind === 'member' ? [address.base, address.field] : [address, ''];
  if (row.kind !== 'element' || row.base.kind !== 'member' || row.base.field !== '[]')
    return undefined;
  return row.base.base.kind === 'symbol'
    ? { table: nameOfSymbol(row.base.base.name), index: row.index, field }
    : undefined;
}

export function isSmallTable(type: CType, rows: number): boolean {
  return (
    kindOf(type) === '[' &&
    'ius'.includes(kindOf(innerType(type))) &&
    !isVolatile(innerType(type)) &&
    rows <= MOST_ROWS
  );
}

/** The key of a cell among its table's contents. Undefined if its row is not known. */
export function keyOfCell(address: Expression): string | undefined {
  const cell = cellOf(address);
  return cell?.index.kind === 'constant' ? `${cell.index.value} ${cell.field}` : undefined;
}

/** What a load from this address gives for each index, if it lies in such a table. */
export function columnAt(
  address: Expression,
  scope: Scope,
): (Expression & { kind: 'load' })['column'] {
  const cell = cellOf(address);
  const contents = cell ? scope.contentsOf(cell.table) : [];
  if (!cell || contents.length === 0) return undefined;
  const values: (number | null)[] = [];
  for (const [key, value] of contents) {
    const [row, field] = key.split(' ');
    while (values.length <= Math.min(Number(row), MOST_ROWS)) values.push(0);
    if (field === cell.field && Number(row) < values.length) values[Number(row)] = value;
  }
  return { index: cell.index, values };
}
