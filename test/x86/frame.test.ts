import { expect, test } from 'vitest';
import { EBX, ECX } from '../../runtime/x86/registers';
import { describe } from '../../runtime/x86/semantics/describe';
import { formOfText, readOperands } from '../../runtime/x86/text/instructions';
import { splitLine } from '../../runtime/x86/text/lines';
import { readMnemonic } from '../../runtime/x86/text/mnemonics';
import { C_CONVENTION, Frame } from '../../runtime/x86/tracing/frame';
import { argumentIndexOf, isEntryValueOf } from '../../runtime/x86/tracing/values';

const NO_NAMES = { register: () => undefined, symbol: () => undefined };

function frameAfter(code: string) {
  const frame = new Frame('entry');
  for (const line of code.split(';').map(splitLine)) {
    const operands = readOperands(line, 'intel', NO_NAMES);
    const form = formOfText(readMnemonic(line.word, 'intel')!, operands, line.repeat)!;
    const { steps, flow } = describe(form, frame.direction)!;
    for (const step of steps) frame.apply(step);
    if (flow.kind === 'call') frame.applyCall(C_CONVENTION, 0);
  }
  return frame;
}

test.each([
  ['a call that is not given its address', 'push 0; call edx; pop eax', 'constant'],
  ['a store through an unrelated pointer', 'mov [edx], eax', 'constant'],
  ['a call that is given its address', 'mov eax, esp; push eax; call edx; pop eax', 'other'],
  ['a store with an index', 'mov [esp + edx * 4], eax', 'other'],
  ['a store to one of its bytes', 'mov byte ptr [esp + 2], 0', 'other'],
  ['a string instruction', 'mov edi, esp; rep stosd', 'other'],
])('what is known of a local after %s', (_, code, kind) => {
  const { registers } = frameAfter(`push ebx; push 7; ${code}; pop ecx; pop ebx`);
  expect(registers[ECX.variable].kind).toBe(kind);
  expect(isEntryValueOf(registers[EBX.variable], EBX.variable)).toBe(true);
});

test.each([
  ['nop', 1],
  ['mov [esp + 8], edx', undefined],
  ['inc dword ptr [esp + 8]', undefined],
])('after "%s", the second word above the return address is argument %s', (code, index) => {
  const { registers } = frameAfter(`${code}; mov ecx, [esp + 8]`);
  expect(argumentIndexOf(registers[ECX.variable])).toBe(index);
});

test.each([
  ['std', 'down'],
  ['std; cld; call edx', 'up'],
  ['std; call edx', 'unknown'],
  ['pushfd; std; popfd', 'unknown'],
])('after "%s", the direction is %s', (code, direction) => {
  expect(frameAfter(code).direction).toBe(direction);
});
