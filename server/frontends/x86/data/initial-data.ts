import { merged, rangeAt, type CodeRange as Range } from '../../../../runtime/formats/code-range';
import type { InitialBytes, Initializer, Unit } from '../../../graph/graph';
import type { TracedModule } from '../module/traced-module';

/** Zeros further into the uninitialized data are not worth the memory. */
const MOST_ZEROS = 0x10_0000;

/** What a module's images hold when it is loaded, given the parts of its data that may change. */
export function initialDataOf(
  module: TracedModule,
  written: readonly Range[],
): Pick<Unit, 'initializers' | 'initialBytes'> {
  return {
    initializers: [...addressesInCode(module), ...addressesInData(module, written)],
    initialBytes: constantBytes(module, written),
  };
}

/** The tables among the instructions. */
function addressesInCode({ relocations, operandWords, naming }: TracedModule): Initializer[] {
  return [...relocations.targets.code]
    .filter(([offset]) => !operandWords.has(offset))
    .map(([offset, target]) => ({
      address: naming.addressOf({ image: 'code', offset }),
      value: naming.addressOf(target),
    }));
}

function addressesInData(
  { relocations, naming }: TracedModule,
  written: readonly Range[],
): Initializer[] {
  return [...relocations.targets.data].map(([offset, target]) => ({
    address: naming.addressOf({ image: 'data', offset }),
    value: naming.addressOf(target),
    isConstant: [0, 1, 2, 3].every((byte) => !rangeAt(written, offset + byte)),
  }));
}

function constantBytes(
  { symbols, relocations, naming }: TracedModule,
  written: readonly Range[],
): InitialBytes[] {
  const { data, uninitializedSize } = symbols.module;
  const image = new Uint8Array(data.length + Math.min(uninitializedSize, MOST_ZEROS));
  image.set(data);
  const addresses = [...relocations.targets.data.keys()].map((start) => ({
    start,
    end: start + 4,
  }));
  const leftOut = [...written, ...addresses, { start: image.length, end: Infinity }];
  const runs: InitialBytes[] = [];
  let offset = 0;
  for (const { start, end } of merged(leftOut.sort((one, other) => one.start - other.start))) {
    if (offset < start) {
      const bytes = image.subarray(offset, start);
      runs.push({ symbol: naming.imageSymbols.data, offset, bytes, isConstant: true });
    }
    offset = end;
  }
  return runs;
}
