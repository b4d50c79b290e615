import { describe, expect, test } from 'vitest';
import { ROUTINES } from '../../runtime/spec/routines';
import { RULE_IDS, RULES, type RuleId } from '../../runtime/spec/rules';
import { runSkeleton, WHOLE_LIFE } from '../support/server';
import { ATA, COPY, type Parts } from '../support/skeleton';
import { oneIn, oneOfEach } from '../support/sweep';

interface Case {
  rule: RuleId;
  name: string;
  /** The driver, with the bug or without it. */
  parts(bug: boolean): Parts;
  says?: RegExp;
  /** A text on the finding's line, if that is not marked. */
  at?: string;
  entry?: string;
  /** Other rules that the same bug breaks. */
  also?: RuleId[];
  abends?: boolean;
  commands?: string[];
  machine?: object;
}

const EOI = 'CDoEndOfInterrupt(IRQ);';
const ATA_LINE = `#define IRQ 14\n${ATA}`;
const PROVOKE = { globals: ATA_LINE, noSleep: 'Provoke(0x1F0);' };
const PROVOKED = ['LOAD test', 'WAIT 500', 'UNLOAD test'];
const assembly = (body: string) => ({
  files: { 'code.s': `.text\n.globl Routine\nRoutine:\n${body}\n` },
  globals: 'void Routine(void);',
});
const timerInAssembly = (body: string) => ({
  ...assembly(body),
  initialize: 'noSleepEvent.routine = Routine;',
  noSleep: '',
});
const block = (body: string) => ({
  initialize: `BYTE *block = AllocSemiPermMemory(10, memoryTag);\n${body}`,
});
const shiftedBy = (sectors: number) => ({
  globals: `#define SIZES DRIVE_SIZES(0, 0)\n${ATA}`,
  initialize: 'OutByte(0x3F6, 2);',
  transfer: `Enable(); Command(0x1F0, request->function ? 0x30 : 0x20, request->firstSector + ${sectors}, 1); AwaitDrive(0x1F0);
    if (request->function) OutWords(0x1F0, request->buffer, 256); else InWords(0x1F0, request->buffer, 256);
    AwaitDrive(0x1F0); Disable();`,
});

const CASES: Case[] = [
  {
    rule: 'blocking-call',
    name: 'a sleep in a timer',
    entry: 'TimeOut',
    says: /DelayMyself .* non-blocking level.*SleepAES/,
    parts: (bug) => ({ [bug ? 'noSleep' : 'sleep']: 'DelayMyself(1, timerTag); //!' }),
  },
  {
    rule: 'blocking-call',
    name: 'a semaphore that would not have slept',
    entry: 'IOPoll',
    parts: (bug) => ({
      globals: 'LONG semaphore;',
      initialize: 'semaphore = CAllocSemaphore(100, semaphoreTag);',
      unload: 'CDeAllocateSemaphore(semaphore);',
      ioPoll: `${bug ? 'CP' : 'CV'}Semaphore(semaphore); //!`,
    }),
  },
  {
    rule: 'interrupts-must-be-off',
    name: 'a cancel with interrupts on',
    says: /unconfirmed/,
    parts: (bug) => ({
      noSleep: `${bug ? '' : 'Disable();'} CancelSleepAESProcessEvent(&sleepEvent); //!`,
    }),
  },
  {
    rule: 'interrupts-off-too-long',
    name: 'polling the tick count with interrupts off',
    at: 'GetCurrentTime',
    also: ['cpu-held-too-long'],
    machine: { hangSeconds: 1 },
    parts: (bug) => ({
      initialize: `${bug ? 'Disable();' : ''} LONG start = GetCurrentTime(); while (GetCurrentTime() == start);`,
    }),
  },
  {
    rule: 'cpu-held-too-long',
    name: 'long work with no yield',
    says: /CYieldIfNeeded/,
    parts: (bug) => ({
      scan: `for (int round = 0; round < 3; round++) { SPIN(2000000); ${bug ? '' : 'CYieldIfNeeded();'} } //!`,
    }),
  },
  {
    rule: 'isr-iret',
    name: 'IRETD',
    entry: 'ISR',
    abends: true,
    at: '',
    commands: WHOLE_LIFE.slice(0, 2),
    parts: (bug) => ({
      ...assembly(`pushl $5\ncall CDoEndOfInterrupt\npopl %eax\n${bug ? 'iret' : 'ret'}`),
      initialize: 'OFF(SetHardwareInterrupt(5, Routine, interruptTag, 0, 0, 0));',
    }),
  },
  {
    rule: 'isr-missing-eoi',
    name: 'an early return',
    entry: 'ISR',
    at: '',
    parts: (bug) => ({ isr: `if (${Number(bug)}) return 0;\n${EOI}` }),
  },
  {
    rule: 'isr-missing-eoi',
    name: 'an EOI for the wrong line',
    at: '',
    parts: (bug) => ({ isr: `CDoEndOfInterrupt(${bug ? 6 : 5});` }),
  },
  {
    rule: 'isr-missing-eoi',
    name: 'a shared ISR that claims with no EOI',
    at: '',
    parts: (bug) => ({ globals: '#define SHARE 1', isr: `return ${bug ? 0 : 1};` }),
  },
  {
    rule: 'isr-direct-eoi',
    name: 'a write to port 20',
    parts: (bug) => ({
      isr: `${bug ? 'OutByte(0x20, 0x20);' : `OutByte(0x20, 0x0B); ${EOI}`} //!`,
    }),
  },
  {
    rule: 'isr-request-not-cleared',
    name: 'reading the alternate status',
    says: /ATA at 1F0/,
    at: '',
    commands: PROVOKED,
    parts: (bug) => ({ ...PROVOKE, isr: `InByte(${bug ? '0x3F6' : '0x1F7'}); ${EOI}` }),
  },
  {
    rule: 'isr-request-not-cleared',
    name: 'disowning its own shared interrupt',
    says: /No ISR claims/,
    at: '',
    commands: PROVOKED,
    parts: (bug) => ({
      ...PROVOKE,
      globals: `#define SHARE 1\n${ATA_LINE}`,
      isr: bug ? 'return 1;' : `InByte(0x1F7); ${EOI}`,
    }),
  },
  {
    rule: 'isr-unprotected-enable',
    name: 'STI before the EOI',
    says: /before its end-of-interrupt/,
    parts: (bug) => ({
      isr: `${bug ? '' : EOI}\n__asm__("sti"); //!\n__asm__("cli"); ${bug ? EOI : ''}`,
    }),
  },
  {
    rule: 'isr-unprotected-enable',
    name: 'Enable on an unmasked shared line',
    says: /shared/,
    parts: (bug) => ({
      globals: '#define SHARE 1',
      isr: `${bug ? '' : 'CDisableHardwareInterrupt(IRQ);'} ${EOI}\nEnable(); //!\nDisable(); CEnableHardwareInterrupt(IRQ);`,
    }),
  },
  {
    rule: 'isr-unprotected-enable',
    name: 'being re-entered',
    says: /enters it again/,
    commands: PROVOKED,
    parts: (bug) => ({
      ...PROVOKE,
      isr: `static int calls; InByte(0x1F7); ${bug ? '' : 'CDisableHardwareInterrupt(IRQ);'} ${EOI}
      if (calls++ == 0) { Provoke(0x1F0);\nEnable(); //!\nAwaitDrive(0x1F0); SPIN(1000); Disable(); } CEnableHardwareInterrupt(IRQ);`,
    }),
  },
  ...['ebx', 'esi', 'edi', 'ebp'].map((name): Case => ({
    rule: 'calling-convention',
    name: `changing ${name}`,
    says: new RegExp(name, 'i'),
    at: '',
    parts: (bug) =>
      timerInAssembly(`pushl %${name}\nxorl %${name}, %${name}\npopl %${bug ? 'eax' : name}\nret`),
  })),
  {
    rule: 'calling-convention',
    name: 'popping the argument',
    says: /ESP off by 4/,
    at: '',
    parts: (bug) => timerInAssembly(bug ? 'ret $4' : 'ret'),
  },
  {
    rule: 'calling-convention',
    name: 'an unbalanced push',
    says: /ESP off by -4/,
    at: '',
    abends: true,
    parts: (bug) => timerInAssembly(`pushl %eax\n${bug ? '' : 'popl %eax'}\nret`),
  },
  {
    rule: 'calling-convention',
    name: 'leaving the direction flag set',
    says: /direction/,
    at: '',
    parts: (bug) => timerInAssembly(`std\n${bug ? '' : 'cld'}\nret`),
  },
  {
    rule: 'segment-assumption',
    name: 'a variable in the code section',
    parts: (bug) => ({
      files: { 'data.s': `.${bug ? 'text' : 'data'}\n.globl counter\ncounter: .long 0\n` },
      globals: 'extern volatile LONG counter;',
      scan: 'counter = 7; //!\nif (counter != 7) Abend("lost");',
    }),
  },
  {
    rule: 'segment-assumption',
    name: 'running data',
    parts: (bug) => ({
      globals: 'BYTE thunk[] = { 0x90, 0xC3 }; void Nothing(void) {}',
      scan: `void (*volatile routine)(void) = (void *)${bug ? 'thunk' : 'Nothing'};\nroutine(); //!`,
    }),
  },
  {
    rule: 'segment-assumption',
    name: 'changing ES',
    says: /ES 0008/,
    at: '',
    parts: (bug) =>
      timerInAssembly(`pushl %es\npushl %cs\npopl %es\npopl %${bug ? 'eax' : 'es'}\nret`),
  },
  {
    rule: 'bad-memory-access',
    name: 'a null pointer',
    says: /00000008, through a null/,
    abends: true,
    parts: (bug) => ({
      ioPoll: `IORequest *volatile next = ${bug ? 'request->link' : 'request'};\nnext->completionCode = 0; //!`,
    }),
  },
  {
    rule: 'bad-memory-access',
    name: 'a call through null',
    says: /null/,
    abends: true,
    parts: (bug) => ({
      globals: `void Nothing(void) {} void (*volatile hook)(void) = ${bug ? 0 : 'Nothing'};`,
      scan: 'hook(); //!',
    }),
  },
  {
    rule: 'bad-memory-access',
    name: 'unmapped memory',
    says: /unmapped memory at 7FFF0000/,
    abends: true,
    parts: (bug) => ({ scan: `*(volatile BYTE *)${bug ? '0x7FFF0000' : '0xF0000'}; //!` }),
  },
  {
    rule: 'bad-memory-access',
    name: 'an overrun by one byte',
    says: /past the end of the .* 10 bytes .* offset 10/,
    parts: (bug) =>
      block(`*(volatile LONG *)(block + ${bug ? 7 : 6}) = 0; //!\nFreeSemiPermMemory(block);`),
  },
  {
    rule: 'bad-memory-access',
    name: 'an underrun',
    says: /1 byte before/,
    parts: (bug) => block(`block[${bug ? -1 : 0}] = 0; //!\nFreeSemiPermMemory(block);`),
  },
  {
    rule: 'bad-memory-access',
    name: 'use after free',
    says: /freed/,
    parts: (bug) =>
      block(
        `${bug ? 'FreeSemiPermMemory(block);' : ''}\nblock[0] = 1; //!\n${bug ? '' : 'FreeSemiPermMemory(block);'}`,
      ),
  },
  {
    rule: 'bad-memory-access',
    name: 'a double free',
    says: /already free/,
    parts: (bug) =>
      block(`${bug ? 'FreeSemiPermMemory(block);' : ''}\nFreeSemiPermMemory(block); //!`),
  },
  {
    rule: 'bad-memory-access',
    name: 'deep recursion',
    says: /stack, which overflows/,
    abends: true,
    at: 'int Deep',
    parts: (bug) => ({
      globals: 'int Deep(int depth) { return depth ? Deep(depth - 1) + 1 : 0; }',
      scan: `Deep(${bug ? 100000 : 100});`,
    }),
  },
  {
    rule: 'bad-memory-access',
    name: 'a huge local array',
    says: /stack, which overflows/,
    abends: true,
    parts: (bug) => ({ scan: `volatile BYTE buffer[${bug ? 200000 : 2000}]; buffer[0] = 0;` }),
    at: '',
  },
  {
    rule: 'bad-memory-access',
    name: 'a bad pointer given to the OS',
    says: /OutputToScreen reads/,
    abends: true,
    parts: (bug) => ({ scan: `OutputToScreen(screen, "%s\\n", ${bug ? 4 : '""'}); //!` }),
  },
  {
    rule: 'bad-memory-access',
    name: 'a buffer used after its completion',
    says: /already complete/,
    parts: (bug) => ({ [bug ? 'afterPut' : 'ioPoll']: '*(volatile BYTE *)request->buffer; //!' }),
  },
  {
    rule: 'bad-memory-access',
    name: 'a pending event that is freed',
    says: /falls due.*freed/,
    parts: (bug) => ({
      initialize: `AESEvent *event = AllocSemiPermMemory(20, memoryTag); *event = noSleepEvent;
      OFF(ScheduleNoSleepAESProcessEvent(event)); //!\n${bug ? '' : 'OFF(CancelNoSleepAESProcessEvent(event));'} FreeSemiPermMemory(event);`,
    }),
  },
  {
    rule: 'bad-argument',
    name: 'no tag',
    says: /no resource tag/,
    parts: (bug) => ({ scan: `DelayMyself(1, ${bug ? 0 : 'timerTag'}); //!` }),
  },
  {
    rule: 'bad-argument',
    name: 'a tag of another kind',
    says: /TAG_TIMER/,
    parts: (bug) => ({ scan: `DelayMyself(1, ${bug ? 'aesTag' : 'timerTag'}); //!` }),
  },
  {
    rule: 'bad-argument',
    name: 'a card for a disk',
    says: /not a disk/,
    parts: (bug) => ({ ioPoll: `GetRequest(${bug ? 'card' : 'disk'}, 0); //!` }),
  },
  {
    rule: 'bad-argument',
    name: 'a stale semaphore',
    parts: (bug) => ({
      scan: `LONG old = CAllocSemaphore(0, semaphoreTag); CDeAllocateSemaphore(old); LONG fresh = CAllocSemaphore(0, semaphoreTag);
      OFF(CVSemaphore(${bug ? 'old' : 'fresh'})); //!\nCDeAllocateSemaphore(fresh);`,
    }),
  },
  ...Object.entries({
    memory: ['kept = AllocSemiPermMemory(10, memoryTag)', 'FreeSemiPermMemory(kept)'],
    interrupt: [
      'OFF(SetHardwareInterrupt(7, Isr, interruptTag, 0, 0, 0))',
      'OFF(ClearHardwareInterrupt(7, Isr))',
    ],
    timer: [
      'sleepEvent.delay = 1000; OFF(ScheduleSleepAESProcessEvent(&sleepEvent))',
      'OFF(CancelSleepAESProcessEvent(&sleepEvent))',
    ],
    options: [
      'config.port0 = 0x300; RegisterHardwareOptions(&config, 0)',
      'OFF(DeRegisterHardwareOptions(&config))',
    ],
    card: [
      'kept = AddDiskSystem(module, &config, 0, 0, 0, 1, driverTag, 4)',
      'DeleteDiskSystem(kept, 0)',
    ],
    semaphore: [
      'kept = (void *)CAllocSemaphore(0, semaphoreTag)',
      'CDeAllocateSemaphore((LONG)kept)',
    ],
    notification: [
      'kept = (void *)RegisterForEventNotification(eventTag, 4, 0, 0, 0)',
      'UnRegisterEventNotification((LONG)kept)',
    ],
  }).flatMap(([name, [take, release]]): Case[] => [
    {
      rule: 'resource-leak',
      name: `${name} kept past the unload`,
      entry: 'Initialize',
      says: /Test tag.*outlives the unload/,
      parts: (bug) => ({
        globals: 'void *kept;',
        initialize: `${take}; //!`,
        unload: bug ? '' : `${release};`,
      }),
    },
    {
      rule: 'resource-leak',
      name: `${name} kept past a failed load`,
      says: /outlives the failed load/,
      commands: ['LOAD test'],
      parts: (bug) => ({
        globals: 'void *kept;',
        initialize: `${take}; //!\n${bug ? '' : release}; return 1;`,
      }),
    },
  ]),
  {
    rule: 'resource-leak',
    name: 'a device',
    at: 'AddDiskDevice',
    commands: ['LOAD test', 'UNLOAD test'],
    parts: (bug) => ({ unload: bug ? 'disk = 0;' : '' }),
  },
  {
    rule: 'resource-leak',
    name: 'a timer that re-arms after its cancel',
    commands: ['LOAD test', 'WAIT 120', 'UNLOAD test'],
    parts: (bug) => ({
      globals: 'int stopping, busy;',
      initialize: 'sleepEvent.delay = 1; OFF(ScheduleSleepAESProcessEvent(&sleepEvent));',
      sleep: `busy = 1; DelayMyself(3, timerTag); noSleepEvent.delay = 99;
        if (${bug ? 1 : '!stopping'}) OFF(ScheduleNoSleepAESProcessEvent(&noSleepEvent)); //!\nbusy = 0;`,
      unload:
        'stopping = 1; OFF(CancelNoSleepAESProcessEvent(&noSleepEvent)); while (busy) DelayMyself(1, timerTag);',
    }),
  },
  {
    rule: 'resource-leak',
    name: 'a process left asleep',
    says: /still asleep/,
    parts: (bug) => ({ sleep: `DelayMyself(${bug ? 1000 : 1}, timerTag); //!` }),
  },
  {
    rule: 'request-lost',
    name: 'a dropped request',
    entry: 'IOPoll',
    at: 'void Poll',
    says: /after 10 virtual seconds/,
    parts: (bug) => ({ ioPoll: `static int calls; if (++calls == ${bug ? 5 : 0}) return;` }),
  },
  {
    rule: 'request-lost',
    name: 'an ignored control request',
    entry: 'IOCTLPoll',
    at: 'void Control',
    commands: ['LOAD test', 'IOCTL 0 0 6'],
    parts: (bug) => ({
      ioctlPoll: `if (request->subfunction == 6) ${bug ? 'return' : 'request->completionCode = COMPLETION_NOT_SUPPORTED'};`,
    }),
  },
  {
    rule: 'request-completed-twice',
    name: 'the timer and the poll both complete it',
    parts: (bug) => ({
      globals: 'IORequest *current;',
      ioPoll: 'current = request;',
      afterPut: bug ? '' : 'current = 0;',
      noSleep:
        'if (current) { current->completionCode = 3;\nOFF(PutRequest(disk, current)); //!\n}',
    }),
  },
  {
    rule: 'data-mismatch',
    name: 'a short read',
    says: /short/,
    at: '// completes',
    parts: (bug) => ({
      ioPoll: `if (request->function == REQUEST_READ) length -= ${bug ? 2 : 0};`,
    }),
  },
  {
    rule: 'data-mismatch',
    name: 'a short write',
    at: '// completes',
    parts: (bug) => ({
      ioPoll: `if (request->function == REQUEST_WRITE) length -= ${bug ? 2 : 0};`,
    }),
  },
  {
    rule: 'data-mismatch',
    name: 'a dropped address bit',
    says: /holds what was written to sector/,
    at: '// completes',
    commands: ['LOAD test', 'EXERCISE'],
    parts: (bug) => ({
      ioPoll: `place = storage + (request->firstSector & ${bug ? '~256' : '~0'}) * SECTOR_SIZE;`,
    }),
  },
  {
    rule: 'data-mismatch',
    name: 'writes that are thrown away',
    says: /blank/,
    at: '// completes',
    parts: (bug) => ({
      transfer: `if (request->function == REQUEST_READ || ${Number(!bug)}) { ${COPY} }`,
    }),
  },
  {
    rule: 'data-mismatch',
    name: 'reads and writes that are both one sector off',
    says: /meant for sector 0 lands on sector 1/,
    at: '// completes',
    parts: (bug) => shiftedBy(Number(bug)),
  },
  {
    rule: 'processor-exception',
    name: 'a division by zero',
    says: /Divide/,
    abends: true,
    parts: (bug) => ({ scan: `volatile int zero = ${Number(!bug)};\nzero = 1 / zero; //!` }),
  },
  {
    rule: 'processor-exception',
    name: 'an instruction that we lack',
    says: /fldz/,
    abends: true,
    parts: (bug) => ({ scan: `__asm__(".byte ${bug ? '0xD9, 0xEE' : '0x90'}"); //!` }),
  },
  {
    rule: 'version-mismatch',
    name: 'a 4.x yield on 3.12',
    says: /CYieldIfNeeded.*3\.12.*CRescheduleLast/,
    machine: { netware: '3.12' },
    parts: (bug) => ({ scan: `${bug ? 'CYieldIfNeeded' : 'CRescheduleLast'}(); //!` }),
  },
  {
    rule: 'driver-hung',
    name: 'a semaphore that nobody signals',
    entry: 'ScanForDevices',
    parts: (bug) => ({
      scan: `LONG semaphore = CAllocSemaphore(${Number(!bug)}, semaphoreTag);\nOFF(CPSemaphore(semaphore)); //!\nCDeAllocateSemaphore(semaphore);`,
    }),
  },
  {
    rule: 'driver-hung',
    name: 'yielding for ever',
    machine: { hangSeconds: 1 },
    parts: (bug) => ({ scan: `do CYieldWithDelay(); while (${Number(bug)}); //!` }),
  },
  {
    rule: 'driver-abend',
    name: 'Abend',
    says: /"no disk"/,
    abends: true,
    parts: (bug) => ({ scan: `if (${Number(bug)}) Abend("no disk"); //!` }),
  },
];

test('every run-time rule has a case', () => {
  expect(new Set(CASES.map(({ rule }) => rule))).toEqual(
    new Set(RULE_IDS.filter((id) => RULES[id].runtime)),
  );
});

describe.each(oneOfEach(CASES, ({ rule }) => rule))(
  '$rule: $name',
  ({
    rule,
    parts,
    says = /./,
    at = '//!',
    entry,
    also = [],
    abends = false,
    commands,
    machine,
  }) => {
    test('is found', async () => {
      const run = await runSkeleton(parts(true), commands, machine);
      expect([...new Set(run.rules)], run.text).toEqual([rule, ...also]);
      const [finding] = run.findings;
      expect(finding).toMatchObject({
        severity: RULES[rule].severity,
        module: 'TEST.DSK',
        message: expect.stringMatching(says),
        ...(entry && { entry }),
      });
      expect(finding.line).toEqual(at === '' ? expect.any(Number) : run.lineOf(at));
      expect(finding.path.at(-1)).toMatchObject({
        file: finding.file,
        line: finding.line,
        offset: finding.offset,
      });
      expect(run.text).toContain(`(${rule})`);
      expect(run.stop.reason === 'abend').toBe(abends);
      expect(run.failed).toBe(RULES[rule].severity === 'error');
    });

    test('is not found in its twin', async () => {
      const run = await runSkeleton(parts(false), commands, machine);
      expect(run.findings).toEqual([]);
      expect(run.stop.reason).toBe('idle');
    });
  },
);

describe('each blocking routine', () => {
  const blocking = Object.entries(ROUTINES).filter(([, routine]) => routine.blocking);
  const calls = blocking
    .map(
      ([name, { parameters }]) =>
        `${name}(${parameters.map(({ type }) => (type === 'LONG' ? 0 : '(void *)zeros')).join(', ')}); // ${name}.`,
    )
    .join('\n');

  test.each(
    oneIn(2, [
      ['isr', 'interrupt'],
      ['ioPoll', 'non-blocking'],
      ['ioctlPoll', 'non-blocking'],
      ['noSleep', 'non-blocking'],
    ]),
  )('fires in %s', async (part, level) => {
    const run = await runSkeleton({
      globals: 'BYTE zeros[99];',
      [part]: `${calls}\n${part === 'isr' ? EOI : ''}`,
    });
    const found = run.findings
      .filter(({ rule }) => rule === 'blocking-call')
      .map((finding) => [finding.line, finding.level]);
    expect(found).toEqual(blocking.map(([name]) => [run.lineOf(`// ${name}.`), level]));
  });

  test.each(oneIn(5, ['initialize', 'scan', 'check', 'unload', 'deleteDevice', 'sleep']))(
    'is allowed in %s',
    async (part) => {
      const run = await runSkeleton(
        { globals: 'BYTE zeros[99];', [part]: `${calls}\nSAY("reached");` },
        WHOLE_LIFE.with(3, 'WAIT 500'),
      );
      expect(run.lines).toContain('reached');
      expect(run.rules).not.toContain('blocking-call');
    },
  );
});

test.each(oneIn(2, ['0', '2'] as const))(
  'a finding gives its call stack, time and count at -O%s',
  async (optimize) => {
    const globals = `__attribute__((noinline)) void Inner(void) {\nCRescheduleLast(); // inner\n}\nstatic void Outer(void) {\nInner(); // outer\n}`;
    const run = await runSkeleton(
      { globals, ioPoll: 'Outer(); // poll' },
      ['LOAD test', 'WAIT 100', 'EXERCISE requests=10'],
      {},
      { optimize },
    );
    expect(run.findings).toMatchObject([
      {
        entry: 'IOPoll',
        level: 'non-blocking',
        count: 10,
        cpu: 0,
        virtualMs: expect.closeTo(100.5, 0),
        path: [
          ['Poll', '// poll'],
          ['Outer', '// outer'],
          ['Inner', '// inner'],
        ].map(([name, text]) => ({ function: name, line: run.lineOf(text) })),
      },
    ]);
    expect(run.requests.completed).toBe(10);
  },
);

test('a leak through a wrapper names the caller too', async () => {
  const run = await runSkeleton({
    globals: 'void *Take(void) { return AllocSemiPermMemory(4, memoryTag); }',
    scan: 'Take(); // here',
  });
  expect(run.findings[0].path.map((place) => [place.function, place.line])).toEqual([
    ['Scan', run.lineOf('// here')],
    ['Take', run.lineOf('*Take')],
  ]);
  expect(run.lines).toContain('Module did not release 1 resources.');
});

test('a driver may remap sectors if the machine says so', async () => {
  expect(await runSkeleton(shiftedBy(1), WHOLE_LIFE, { sectorPlacement: 'any' })).toMatchObject({
    findings: [],
    requests: { completed: 16 },
  });
});
