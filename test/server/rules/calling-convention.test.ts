import { expect, test } from 'vitest';
import { Analyzer } from '../../../server/rules/analyzer';
import type { FunctionGraph } from '../../../server/graph/graph';
import { check } from '../analysis/fixture';

test('a helper leaves the direction flag set', () =>
  check(`
    static void CopyDown(void) { asm("std; rep movsb"); }
    void Poll(void) { CopyDown(); }
                               // ^ calling-convention
    void Timer(void) { CopyDown(); asm("cld"); }
    void Isr(void) { CopyDown(); CDoEndOfInterrupt(14); }`));

test('an entry point removes its own arguments', () =>
  check(`
    void __stdcall Poll(void *disk, void *request) { }
      // ^^^^^^^^^ calling-convention
    void __stdcall Exit(void) { }`));

test.each([
  [
    ['EBX', 'ESI'],
    [
      'Here the Initialize routine start returns with EBX, ESI changed. Save and restore EBX, ESI, EDI and EBP.',
    ],
  ],
  [[], []],
])('machine code that changes %j', async (changedRegisters, messages) => {
  const site = { module: 'A.DSK', offset: 16 };
  const body = {
    blocks: [{ instructions: [], end: { op: 'return', changedRegisters, site }, cost: 1 }],
    variableCount: 0,
    parameters: [],
  };
  const functions = [
    { symbol: 'start', name: 'start', nameSite: site, site, body } as FunctionGraph,
  ];
  const { findings } = await new Analyzer().analyze({
    units: [
      {
        functions,
        initializers: [],
        initialBytes: [],
        reinterpretations: [],
        images: [],
        annotations: [],
        notes: [],
      },
    ],
    entries: { Initialize: 'start' },
  });
  expect(findings.map(({ finding }) => finding)).toMatchObject(
    messages.map((message) => ({ message, ...site })),
  );
});
