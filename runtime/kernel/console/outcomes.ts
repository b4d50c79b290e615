import { COMPLETION_CODES } from '../../spec/constants';
import { hex } from '../../support/format';
import { describeRequest, LOST, nameInParentheses, type Request } from '../disks/request';

const BYTES_PER_LINE = 16;

export function describeOutcome(request: Request, code: number): string {
  if (code === LOST) return `The ${describeRequest(request)} was lost.`;
  const name = nameInParentheses(COMPLETION_CODES, code);
  return `The ${describeRequest(request)} completed with code ${hex(code, 4)}${name}.`;
}

/** The bytes in hexadecimal and as text, with a star for lines that repeat. */
export function dump(bytes: Uint8Array): string {
  const lines: string[] = [];
  let previous = '';
  for (let offset = 0; offset < bytes.length; offset += BYTES_PER_LINE) {
    const row = [...bytes.subarray(offset, offset + BYTES_PER_LINE)];
    const text = `${row.map((byte) => hex(byte, 2)).join(' ')}  ${row.map(asText).join('')}`;
    if (text !== previous) lines.push(`${hex(offset, 4)}  ${text}`);
    else if (lines.at(-1) !== '*') lines.push('*');
    previous = text;
  }
  return lines.join('\n');
}

function asText(byte: number): string {
  return byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.';
}
