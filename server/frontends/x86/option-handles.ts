// The analysis forgets memory at a store through any pointer, and does not tell a callee where plain data lies. It does pass numbers.
// So an address through which only constant numbers are read is replaced by a number, a handle, that says where they are.
import { isComparison } from '../../graph/operators';
import { binary, constant, type Block, type Expression } from '../../graph/graph';
import { isData, type DataUses, type Pointer } from './data-pointers';
import type { Naming } from './naming';
import { withOperands } from './variables';

/** The handle of the start of the data image. No driver has such an address as a constant. */
export const FIRST_HANDLE = 0x7e00_0000;

export interface DataContents {
  isNumber(offset: number, bytes: number): boolean;
  /** It points at data that the analysis does not follow, such as a name. */
  isPlainPointer(offset: number): boolean;
}

/** The offsets in the data image whose addresses can be handles. */
export function findHandles(
  { written, escaped, reads }: DataUses,
  data: DataContents,
): Set<number> {
  const handles = new Set(
    [...reads.values()].flatMap((pointers) => pointers.filter(isData).map(({ origin }) => origin)),
  );
  for (const { origin } of [...written, ...escaped].filter(isData)) handles.delete(origin);
  for (let before = Infinity; handles.size < before;) {
    before = handles.size;
    for (const [{ bytes }, pointers] of reads) {
      const own = pointers.filter(isData);
      const readsNumber = ({ origin, low }: Pointer): boolean =>
        Number.isFinite(origin) && data.isNumber(Math.max(origin, low, 0), bytes);
      for (const { origin, low, high } of own)
        if (low !== high || !(data.isNumber(low, bytes) || data.isPlainPointer(low)))
          handles.delete(origin);
      // One load looks numbers up either by handle or by address.
      if (own.some((pointer) => !handles.has(pointer.origin) && readsNumber(pointer)))
        for (const { origin } of own) handles.delete(origin);
    }
  }
  return handles;
}

export function withHandles(
  { instructions, end, cost }: Block,
  handles: ReadonlySet<number>,
  naming: Naming,
): Block {
  const replace = (expression: Expression): Expression => {
    const origin = naming.dataOffsetOf(expression);
    if (origin !== undefined)
      return handles.has(origin) ? constant(FIRST_HANDLE + origin) : expression;
    if (expression.kind !== 'binary' || !isComparison(expression.operator)) return expression;
    return binary(expression.operator, replace(expression.left), replace(expression.right));
  };
  return {
    instructions: instructions.map((step) => withOperands(step, replace)),
    end: withOperands(end, replace),
    cost,
  };
}
