import { expect, test } from 'vitest';
import { disassemble } from '../../runtime/x86/disassembler';
import { bytesOf } from '../cpu/rig';

const NAMES: Record<number, string> = { 0x1010: 'helper', 0x20000: 'table', 0x10: 'sixteen' };

test.each([
  ['8B45F8 90', 'mov eax, dword ptr [ebp-8]', 3],
  ['E80B000000', 'call helper', 5],
  ['7420', 'je 0x1022', 2],
  ['2EFF248500000200', 'jmp dword ptr cs:[eax*4+table]', 8],
  ['6800000200', 'push table', 5],
  ['83C010', 'add eax, 0x10', 3],
  ['F3666D', 'rep insw word ptr [edi], dx', 3],
  ['FFFF', 'db 0xFF', 1],
  ['B801', 'db 0xB8', 1],
])('%s is `%s`', (hex, text, length) => {
  expect(disassemble(bytesOf(hex), 0x1000, (address) => NAMES[address])).toEqual({ text, length });
});
