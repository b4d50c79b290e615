import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import { readUpTo } from '../../../runtime/debugger/instructions';
import type { ListedInstruction } from '../../../runtime/debugger/inspection/listing';
import { hex } from '../../../runtime/support/format';
import { addressIn, memoryReference, wholeNumber } from '../dialect';
import type { Handlers, Session } from '../session';

const MOST_BYTES = 1 << 24;
const MOST_INSTRUCTIONS = 100_000;

function describeInstruction(
  { dialect }: Session,
  { address, bytes, text, label, place }: ListedInstruction,
): DebugProtocol.DisassembledInstruction {
  return {
    address: memoryReference(address),
    instructionBytes: Array.from(bytes, (byte) => hex(byte, 2)).join(' '),
    instruction: text,
    symbol: label,
    ...(place.file && place.line
      ? { location: dialect.theirSource(place.file), line: dialect.theirLine(place.line) }
      : {}),
    presentationHint: bytes.length === 0 ? 'invalid' : undefined,
  };
}

export const memoryRequests: Handlers = {
  async readMemory(
    { debug },
    { memoryReference: reference, offset, count }: DebugProtocol.ReadMemoryArguments,
  ) {
    const address = addressIn(reference, offset);
    const wanted = Math.min(wholeNumber('count', count, 0), MOST_BYTES);
    const data = await debug.look((view) =>
      Buffer.from(address < 0 || address >= 2 ** 32 ? [] : readUpTo(view, address, wanted)),
    );
    return {
      address: memoryReference(address),
      data: data.toString('base64'),
      unreadableBytes: wanted - data.length || undefined,
    };
  },

  async writeMemory(
    session,
    { memoryReference: reference, offset, data }: DebugProtocol.WriteMemoryArguments,
  ) {
    const address = wholeNumber('memoryReference', addressIn(reference, offset), 0, 2 ** 32 - 1);
    const bytes = Buffer.from(data, 'base64');
    const { debug } = session;
    if (bytes.length > 0 && !(await debug.change(() => debug.machine.writeMemory(address, bytes))))
      throw errors.unwritable(address);
    session.invalidate();
    return { bytesWritten: bytes.length };
  },

  async disassemble(
    session,
    {
      memoryReference: reference,
      offset,
      instructionOffset = 0,
      instructionCount,
    }: DebugProtocol.DisassembleArguments,
  ) {
    const address = addressIn(reference, offset);
    const skip = wholeNumber(
      'instructionOffset',
      instructionOffset,
      -MOST_INSTRUCTIONS,
      MOST_INSTRUCTIONS,
    );
    const count = wholeNumber('instructionCount', instructionCount, 0, MOST_INSTRUCTIONS);
    // The disassembler is slow to load, and most sessions never need it.
    const { listInstructions } = await import('../../../runtime/debugger/inspection/listing');
    const listing = await session.debug.look((view) =>
      listInstructions(view, address, skip, count),
    );
    return {
      instructions: listing.map((instruction) => describeInstruction(session, instruction)),
    };
  },
};
