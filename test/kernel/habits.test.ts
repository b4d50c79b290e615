import { expect, test } from 'vitest';
import { runSkeleton } from '../support/server';
import { ATA, COPY, type Parts } from '../support/skeleton';
import { oneIn } from '../support/sweep';

const inAssembly = (body: string) => ({
  files: { 'code.s': `.text\n.globl Routine\nRoutine:\n${body}\n` },
  globals: 'LONG Routine();',
});
const ATA_ISR = {
  globals: `#define IRQ 14\n${ATA} volatile int done;`,
  isr: 'InByte(0x1F7); done = 1; CDoEndOfInterrupt(IRQ);',
};

/** What drivers that shipped in 1994 do. Each prints "ok" if the server behaved as they expect. */
const HABITS: [string, Parts, string[]?][] = [
  [
    'block with interrupts disabled',
    {
      scan: 'Disable(); DelayMyself(1, timerTag); CheckDiskCard(card, screen); if (!(FLAGS() & 0x200)) SAY("ok");',
    },
  ],
  [
    'return with interrupts disabled',
    {
      initialize: 'Disable();',
      scan: 'Disable();',
      noSleep: 'Disable();',
      unload: 'if (FLAGS() & 0x200) SAY("ok");',
    },
  ],
  [
    'read argument slots again, and keep ECX across GetRequest',
    {
      ...inAssembly(
        'movl $77, %ecx\npushl $0\npushl 8(%esp)\ncall GetRequest\npopl %eax\nsubl 8(%esp), %eax\npopl %edx\naddl %edx, %eax\naddl %ecx, %eax\nret',
      ),
      ioPoll: 'if (Routine(handle) == 77) SAY("ok");',
    },
  ],
  [
    'look at the queue and never take from it',
    {
      ioPoll:
        'if (GetRequest(handle, 0) == request && GetRequest(handle, 0) == request) SAY("ok");',
    },
  ],
  [
    'spin on a yield until the ISR sets a flag',
    { ...ATA_ISR, scan: 'Disable(); Provoke(0x1F0); while (!done) CRescheduleLast(); SAY("ok");' },
  ],
  [
    'spin on a yield until the timer sets a flag',
    {
      globals: 'volatile int done;',
      noSleep: 'done = 1;',
      scan: 'Disable(); while (!done) CRescheduleLast(); SAY("ok");',
    },
  ],
  [
    'schedule a pending event, and cancel one that is not',
    {
      globals: 'int fired;',
      noSleep: 'fired++;',
      unload: 'if (fired == 1) SAY("ok");',
      scan: 'OFF(CancelSleepAESProcessEvent(&sleepEvent); ScheduleNoSleepAESProcessEvent(&noSleepEvent));',
    },
  ],
  [
    'give Alloc a semi-permanent tag',
    {
      scan: 'ResourceTag *tag = AllocateResourceTag(module, "Semi", TAG_SEMI_PERM_MEMORY); OFF(void *block = Alloc(4, tag); if (block) SAY("ok"); Free(block));',
    },
  ],
  [
    'call their own IOPoll',
    {
      transfer: `if (!request->link) { request->link = request; Poll(handle, request); SAY("ok"); return; } ${COPY}`,
    },
  ],
  [
    'touch ports with nothing behind them',
    {
      scan: 'OutByte(0x2F8, 0); if (InByte(0x2F8) == 0xFF && InLong(0x4444) == 0xFFFFFFFF) SAY("ok");',
    },
  ],
  [
    'identify an absent slave and wait for the timeout',
    {
      ...ATA_ISR,
      noSleep: 'done |= 2;',
      scan: 'OutByte(0x1F6, 0xB0); OutByte(0x1F7, 0xEC); while (!done) CRescheduleLast(); if (done == 2) SAY("ok");',
    },
  ],
  [
    'poll a command with interrupts enabled, ahead of the ISR',
    {
      ...ATA_ISR,
      scan: 'Provoke(0x1F0); while (InByte(0x1F7) & 0x80); SPIN(1000); if (!done) SAY("ok");',
    },
  ],
  [
    'take the geometry from CMOS and the BIOS table',
    {
      scan: `OutByte(0x70, 0x12); BYTE type = InByte(0x71) >> 4; WORD *vector = (WORD *)MapAbsoluteAddressToDataOffset(0x104);
      BYTE *table = (BYTE *)MapAbsoluteAddressToDataOffset(vector[1] * 16 + vector[0]); LONG sectors = *(WORD *)table * table[2] * table[14];
      if (type == 15 && sectors > 200000 && sectors <= 204800) SAY("ok");`,
    },
  ],
  [
    'jump through a table in the code',
    {
      ...inAssembly('movl $1, %eax\njmp *%cs:table(,%eax,4)\ntable: .long 0, 1f\n1: ret'),
      scan: 'if (Routine() == 1) SAY("ok");',
    },
  ],
  [
    'call Alloc and the AES routines with interrupts enabled',
    {
      scan: 'void *block = Alloc(4, memoryTag); OFF(Free(block)); ScheduleNoSleepAESProcessEvent(&noSleepEvent);',
      noSleep: 'SAY("ok");',
    },
    ['interrupts-must-be-off'],
  ],
  [
    'write the EOI to both controllers',
    {
      ...ATA_ISR,
      isr: 'InByte(0x1F7); OutByte(0xA0, 0x20); OutByte(0x20, 0x20); done++;',
      scan: 'for (int count = 0; count < 2; count++) { Provoke(0x1F0); DelayMyself(2, timerTag); } if (done == 2) SAY("ok");',
    },
    ['isr-direct-eoi'],
  ],
];

test.each(oneIn(3, HABITS))('drivers may %s', async (_name, parts, warnings = []) => {
  const run = await runSkeleton(
    parts,
    ['load test', 'exercise requests=16', 'wait 300', 'unload test'],
    { netware: '3.12' },
  );
  expect(run.lines).toEqual(expect.arrayContaining(['ok', 'Module TEST.DSK unloaded']));
  expect([...new Set(run.rules)]).toEqual(warnings);
  expect(run.failed).toBe(false);
});
