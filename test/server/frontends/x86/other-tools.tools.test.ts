import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildModule } from '../../../../runtime/toolchain/build';
import { readNlm } from '../../../../runtime/formats/nlm/reader';
import { folderWith, repositoryRoot } from '../../../support/files';
import { FIXTURES, rulesOfTwins } from './compiled-drivers';
import {
  assemblyDriver,
  checkBuilt,
  checkDefinition,
  checkSources,
  definitionOf,
  found,
  marked,
  stripped,
} from './fixture';

test('NASM source is checked on its own lines and columns', async () => {
  const source = `bits 32
global Initialize, Unload
extern SetHardwareInterrupt, CDoEndOfInterrupt, CRescheduleLast, CYieldIfNeeded
section .text
isr:
    push 14
    call CDoEndOfInterrupt
    pop eax
.wait:  call CRescheduleLast    ; finds blocking-call
    call CYieldIfNeeded         ; nwdrv-ignore: blocking-call
    iretd                       ; finds isr-iret
Initialize:
    cli
    times 4 push 0
    push isr
    push 14
    call SetHardwareInterrupt
    add esp, 24
    sti
Unload:
    ret
`;
  const checked = await checkSources({ 't.asm': source });
  expect(found(checked)).toEqual(marked(source));
  expect(
    checked.findings.find(({ finding }) => finding.rule === 'blocking-call')?.site,
  ).toMatchObject({ column: 9, endColumn: 29 });
  expect(checked.analysis.functions().find(({ entries }) => entries.includes('ISR'))).toMatchObject(
    {
      name: 'isr',
      nameSite: { line: 5, column: 1 },
    },
  );
});

test('what a NASM macro does is found on each line that uses it', async () => {
  const source = `extern CRescheduleLast
%macro YIELD 0
    call CRescheduleLast
%endmacro
%imacro pause 1-2 5 ; nested
    YIELD
%endmacro
section .text
global Initialize, Unload
Initialize:     ; nwdrv-level: interrupt
    nop
    YIELD       ; finds blocking-call
    PAUSE 1     ; finds blocking-call
Unload:
    ret
`;
  expect(found(await checkSources({ 't.asm': source }))).toEqual(marked(source));
});

test.each(['0', '2'] as const)(
  'the ATA example is clean as gcc builds it at -O%s',
  async (optimize) => {
    const { bytes } = await buildModule(join(repositoryRoot, 'examples/ata/ata.def'), {
      compiler: 'gcc',
      optimize,
    });
    const { findings, analysis } = await checkBuilt(stripped(readNlm(bytes, 'ATA.DSK')));
    expect(findings).toEqual([]);
    expect(analysis.functions().flatMap(({ entries }) => entries)).toEqual(
      expect.arrayContaining(['ISR', 'IOPoll', 'NoSleepTimeOut']),
    );
  },
);

describe.each(['0', '2'] as const)('as gcc builds it at -O%s', (optimize) => {
  test.each(Object.entries(FIXTURES))('%s', async (_name, [rule, code]) => {
    expect(await rulesOfTwins(code, optimize, 'gcc')).toEqual([[rule], []]);
  });
});

test('an ELF input with no line information is followed, and its places are named by function', async () => {
  const folder = folderWith({
    't.def': definitionOf(['t.o']),
    'source.s': assemblyDriver('poll: nop; call CRescheduleLast; ret'),
  });
  execFileSync('gcc', ['-m32', '-c', 'source.s', '-o', 't.o'], { cwd: folder });
  const { findings } = await checkDefinition(join(folder, 't.def'));
  expect(findings).toMatchObject([
    { finding: { rule: 'blocking-call', module: 'poll', offset: 1 } },
  ]);
});
