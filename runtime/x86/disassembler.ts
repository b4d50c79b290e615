import type * as Iced from 'iced-x86';
import { hex } from '../support/format';
import { iced, withDecoded } from './iced';

export interface Disassembly {
  text: string;
  length: number;
}

let formatter: Iced.Formatter | undefined;

function createFormatter(): Iced.Formatter {
  const { Formatter, FormatterSyntax, MemorySizeOptions } = iced();
  return Object.assign(new Formatter(FormatterSyntax.Intel), {
    hexPrefix: '0x',
    hexSuffix: '',
    branchLeadingZeros: false,
    showBranchSize: false,
    spaceAfterOperandSeparator: true,
    memorySizeOptions: MemorySizeOptions.Always,
  });
}

/** The numbers in an instruction that are wide enough to be addresses. */
function addressesIn(decoded: Iced.Instruction): Set<number> {
  const { OpKind } = iced();
  const addresses = new Set<number>();
  for (let index = 0; index < decoded.opCount; index++) {
    const kind = decoded.opKind(index);
    if (kind === OpKind.NearBranch32) addresses.add(decoded.nearBranch32);
    if (kind === OpKind.Immediate32) addresses.add(decoded.immediate32);
    if (kind === OpKind.Memory && decoded.memoryDisplSize === 4)
      addresses.add(Number(BigInt.asUintN(32, decoded.memoryDisplacement)));
  }
  return addresses;
}

/** One instruction in Intel syntax. A byte that starts none is shown as data. */
export function disassemble(
  bytes: Uint8Array,
  address: number,
  nameOf?: (address: number) => string | undefined,
): Disassembly {
  if (bytes.length === 0) return { text: '??', length: 1 };
  return withDecoded(bytes, address, (decoded) => {
    if (decoded.isInvalid) return { text: `db 0x${hex(bytes[0], 2)}`, length: 1 };
    const addresses = addressesIn(decoded);
    formatter ??= createFormatter();
    const text = formatter
      .format(decoded)
      .replace(
        /(?<!-)\b0x[0-9A-F]+/g,
        (number) => (addresses.has(Number(number)) && nameOf?.(Number(number))) || number,
      );
    return { text, length: decoded.length };
  });
}
