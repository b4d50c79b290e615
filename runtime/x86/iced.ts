import type * as Iced from 'iced-x86';
import { LONGEST_INSTRUCTION } from './instruction';

let library: typeof Iced | undefined;

/** Loading the library takes tens of milliseconds, which much of our work need not spend. */
export function iced(): typeof Iced {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  library ??= require('iced-x86') as typeof Iced;
  return library;
}

/**
 * Hands `use` the instruction at the start of `bytes`, as a 486 reads it. It lives in iced's heap
 * only until `use` returns.
 */
export function withDecoded<Result>(
  bytes: Uint8Array,
  address: number,
  use: (decoded: Iced.Instruction, decoder: Iced.Decoder) => Result,
): Result {
  const { Decoder, DecoderOptions } = iced();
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
