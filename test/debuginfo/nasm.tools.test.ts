import { expect, test } from 'vitest';
import { evaluate } from '../../runtime/debuginfo/expressions';
import { build, start } from './rig';
import { checkUnwinding } from './suites';

const SOURCE = `
global Start
extern GetCurrentTime
section .text
Start:
    push ebx
    mov ebx, 2
.again:
    call [routines + ebx * 4 - 4] ; @call
    dec ebx
    jnz .again
    pop ebx
    ret
Count:
    pushfd
    inc word [counter]
.done: ; @label
    popfd
    ret
Time:
    pushad
    call GetCurrentTime
    popad
    ret
section .data
routines: dd Count, Time
counter: dw 41
last: db 0
`;

test('gives NASM code its lines, functions, data and call stacks', async () => {
  const { module, symbols, lineOf, path } = await build({ 'isr.asm': SOURCE });
  expect(symbols.problems).toEqual([]);
  expect(symbols.functions.map(({ name }) => name)).toEqual(['Start', 'Count', 'Time']);
  const { line, offsets } = symbols.lineBreakpoints(path('isr.asm'), lineOf('isr.asm', 'label'))!;
  expect(line).toBe(lineOf('isr.asm', 'label') + 1);
  expect(symbols.functionBreakpoints('Count.done')).toEqual(offsets);
  const [inner, outer] = start(module).runTo(offsets);
  expect(outer.frame!.place).toMatchObject({
    function: 'Start',
    file: path('isr.asm'),
    line: lineOf('isr.asm', 'call'),
  });
  expect(evaluate('counter', inner)).toMatchObject({ text: '42', typeName: 'WORD' });
  expect(checkUnwinding(module)).toBe(1);
});
