import { describe, expect, test } from 'vitest';
import { readNlm } from '../../../../runtime/formats/nlm/reader';
import { buildDriver } from '../../../support/driver';
import { oneIn } from '../../../support/sweep';
import { checkBuilt, definitionOf, stripped } from './fixture';

/** The findings with debug information, and without. `Fatal` and `Log` are imported. */
async function rulesIn(source: Record<string, string>, optimize: '0' | '2') {
  const definition = `${definitionOf(Object.keys(source))}IMPORT Fatal Log\n`;
  const { bytes } = await buildDriver({ ...source, 't.def': definition }, { optimize });
  const module = readNlm(bytes, 'T.DSK');
  const verdicts = [await checkBuilt(module), await checkBuilt(stripped(module))];
  return verdicts.map(({ findings }) => findings.map(({ finding }) => finding.rule));
}

const driver = (declarations: string, fail: string, after: string) => `
  #include <nwdriver.h>
  #define NEVER_RETURNS __attribute__((noreturn, noinline))
  void Fatal(const char *) NEVER_RETURNS;
  volatile int ready;
  ${declarations}
  LONG Initialize(void) { if (!ready) ${fail}; return 0; }
  ${after}
  void Unload(void) { CRescheduleLast(); }`;

describe.each(oneIn(2, ['0', '2'] as const))(
  'at -O%s, control does not run on after',
  (optimize) => {
    test.each([
      ['an import', '', 'Fatal("no")', ''],
      [
        'an import, into a function that nothing calls',
        '',
        'Fatal("no")',
        'int Spare(int x) { return x + ready; }',
      ],
      ['an import that is called twice', '', 'Fatal("no"); if (ready > 1) Fatal("many")', ''],
      [
        'a function that calls one',
        'NEVER_RETURNS void Die(int code) { ready = code; Fatal("no"); }',
        'Die(3)',
        '',
      ],
      [
        'a function that loops',
        'NEVER_RETURNS void Die(int code) { for (;;) OutByte(0x80, code); }',
        'Die(3)',
        '',
      ],
      [
        'a call through a pointer',
        'void (*volatile die)(int) __attribute__((noreturn));',
        'die(3)',
        '',
      ],
    ])('%s', async (_, declarations, fail, after) => {
      const [named, bare] = await rulesIn({ 't.c': driver(declarations, fail, after) }, optimize);
      const isAboutStack = (rule: string) => rule === 'calling-convention';
      expect([named.filter(isAboutStack), bare.filter(isAboutStack)]).toEqual([[], []]);
    });
  },
);

const assembly = (initialize: string) => ({
  't.s': `.intel_syntax noprefix\n.globl Initialize, Unload\nUnload: ret\nInitialize: ${initialize}\n`,
});

test.each([
  [
    'is reached with another stack',
    'test eax, eax; jz 1f; push 0; call Fatal; 1: xor eax, eax; ret',
    [],
  ],
  [
    'removes too few arguments',
    'push 0; push 0; call Log; add esp, 4; ret',
    ['calling-convention'],
  ],
  [
    'belongs to a routine that is known to return',
    'test eax, eax; jz 1f; push 0; call GetCurrentTime; 1: xor eax, eax; ret',
    ['calling-convention'],
  ],
])('in assembly, the code after a call %s', async (_, code, rules) => {
  expect(await rulesIn(assembly(code), '0')).toEqual([rules, rules]);
});
