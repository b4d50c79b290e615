import { hex } from '../support/format';
import { disassemble } from '../x86/disassembler';
import type { Instruction } from '../x86/instruction';
import type { ProcessorException } from './contract';
import { isSupported } from './instructions/semantics';
import { Vector } from './status';

const DELIBERATELY_INVALID = new Set(['Ud0', 'Ud1', 'Ud2']);

function explain(vector: number, instruction: Instruction): string {
  const { name, bytes, address } = instruction;
  const quoted = `\`${disassemble(bytes, address).text}\``;
  if (name === 'Truncated') return 'Page fault: the instruction runs past the end of the code';
  if (name === 'Invalid')
    return `Invalid opcode (bytes ${Array.from(bytes, (byte) => hex(byte, 2)).join(' ')})`;
  if (DELIBERATELY_INVALID.has(name)) return `Invalid opcode ${quoted}`;
  if (!isSupported(instruction)) return `Unsupported instruction ${quoted}`;
  if (name === 'Int' && vector !== Vector.Breakpoint) return `Software interrupt ${quoted}`;
  switch (vector) {
    case Vector.DivideError:
      return 'Divide error';
    case Vector.Debug:
      return `Debug exception ${quoted}`;
    case Vector.Breakpoint:
      return `Breakpoint instruction ${quoted}`;
    case Vector.Overflow:
      return 'Overflow';
    case Vector.BoundRange:
      return 'Bound range exceeded';
    default:
      return (
        `General protection fault: ${quoted} ` +
        'loads a selector that is not one of the flat segments'
      );
  }
}

export function describeException(vector: number, instruction: Instruction): ProcessorException {
  return { vector, text: explain(vector, instruction) };
}
