import { expect, test } from 'vitest';
import { analyze } from './fixture';
import { STYLES } from './styles';

const ENTRIES = { Initialize: 'Initialize', Unload: 'Unload' };

test.each([
  [
    'watcom',
    {
      DriverISR: 'ISR',
      DriverIOPoll: 'IOPoll',
      Watchdog: 'NoSleepTimeOut',
      ResetProcess: 'SleepTimeOut',
      DriverScan: 'ScanForDevices',
    },
  ],
  [
    'state machine',
    { OnInterrupt: 'ISR', OnRequest: 'IOPoll', OnTick: 'NoSleepTimeOut', OnWork: 'SleepTimeOut' },
  ],
  [
    'layered',
    {
      irq_entry: 'ISR',
      io_poll: 'IOPoll',
      ioctl_poll: 'IOCTLPoll',
      timer_entry: 'NoSleepTimeOut',
      work_entry: 'SleepTimeOut',
    },
  ],
])('a correct %s driver is silent, and all of it is understood', async (style, entries) => {
  const analysis = await analyze(STYLES[style], ENTRIES);
  expect(analysis.findings.map(({ finding }) => `${finding.line}: ${finding.message}`)).toEqual([]);
  expect(analysis.notes).toEqual([]);
  expect(
    Object.fromEntries(analysis.functions().map((facts) => [facts.name, facts.entries.join()])),
  ).toMatchObject(entries);
  expect(
    analysis
      .functions()
      .filter((facts) => facts.levels.length === 0)
      .map((facts) => facts.name),
  ).toEqual([]);
});

test.each([
  ['watcom', 'WaitNotBusy(card, POLL)', 'WaitNotBusy(card, SLEEP)', 'blocking-call in WaitNotBusy'],
  ['watcom', 'PopFlags();\n        return;', 'return;', 'interrupt-flag-imbalance in Watchdog'],
  ['watcom', 'goto Done;', 'return 0;', 'isr-missing-eoi in DriverISR'],
  [
    'state machine',
    '{ Ignore, Ignore, Defer }',
    '{ Ignore, Ignore, Reset }',
    'blocking-call in Reset',
  ],
  [
    'state machine',
    'ENTER(); Dispatch(TICK); LEAVE();',
    'Dispatch(TICK);',
    'interrupts-must-be-off in Defer',
  ],
  ['layered', 'ALLOC_ATOMIC);', 'ALLOC_WAIT);', 'blocking-call in mem_get'],
  ['layered', 'udelay(400);', 'udelay(40000);', 'interrupts-off-too-long in chip_issue'],
  [
    'layered',
    'queue_work(host, &host->reset_work);',
    'reset_host(host);',
    'blocking-call in msleep',
  ],
])('in the %s driver, changing %j to %j gives %s', async (style, before, after, finding) => {
  const { findings } = await analyze(STYLES[style].replace(before, after), ENTRIES);
  expect(findings.map(({ finding: found }) => `${found.rule} in ${found.function}`)).toContain(
    finding,
  );
});
