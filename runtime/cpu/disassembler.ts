import {
  Decoder,
  DecoderOptions,
  Formatter,
  FormatterSyntax,
  type Instruction,
  MemorySizeOptions,
  OpKind,
} from 'iced-x86';
import { hex } from '../support/format';

export const LONGEST_INSTRUCTION = 15;

export interface Disassembly {
  text: string;
  length: number;
}

/** Hands `use` the instruction at the start of `bytes`, as a 486 reads it. It lives in iced's heap only until `use` returns. */
export function withDecoded<Result>(
  bytes: Uint8Array,
  address: number,
  use: (decoded: Instruction, decoder: Decoder) => Result,
): Result {
  const decoder = new Decoder(
    32,
    bytes.subarray(0, LONGEST_INSTRUCTION),
    DecoderOptions.NoMPFX_0FBC | DecoderOptions.NoMPFX_0FBD,
  );
  decoder.ip = BigInt(address >>> 0);
  const decoded = decoder.decode();
  try {
    return use(decoded, decoder);
  } finally {
    decoded.free();
    decoder.free();
  }
}

let formatter: Formatter | undefined;

function createFormatter(): Formatter {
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
function addressesIn(decoded: Instruction): Set<number> {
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
    const text = (formatter ??= createFormatter())
      .format(decoded)
      .replace(
        /(?<!-)\b0x[0-9A-F]+/g,
        (number) => (addresses.has(Number(number)) && nameOf?.(Number(number))) || number,
      );
    return { text, length: decoded.length };
  });
}
