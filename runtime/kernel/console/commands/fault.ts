import type { Adapter, HardwareFault } from '../../../devices/contract';
import { MILLISECOND } from '../../../spec/timing';
import { hex } from '../../../support/format';
import type { Screen } from '../../core/screen';
import type { RequestDeadlines } from '../../disks/deadlines';
import { LINE_COUNT, type InterruptLines } from '../../services/interrupts/lines';
import type { SystemIsr } from '../../services/interrupts/system-isr';
import type { Resources } from '../../services/resources';
import { Arguments } from '../arguments';
import { CommandError, UsageError } from '../errors';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

const MOST = 1_000_000;
const SPURIOUS_SPACING = 3 * MILLISECOND;
/** As the line of FAULT SPURIOUS: each that has an ISR. */
const EVERY_LINE = -1;
/** As in FAULT MEDIA ERROR, FAULT LOST INTERRUPT and FAULT DEAD DRIVE. */
const FILLER_WORDS = ['error', 'interrupt', 'drive'];

function countOf(args: Arguments): number {
  return args.number('count', { smallest: 1, largest: MOST }) ?? 1;
}

const HARDWARE_FAULTS: Record<string, (args: Arguments) => HardwareFault> = {
  media: (args) => ({
    kind: 'media',
    count: countOf(args),
    sector: args.number('sector', { largest: 2 ** 32 - 1 }),
  }),
  lost: (args) => ({ kind: 'lost-interrupt', count: countOf(args) }),
  early: (args) => ({ kind: 'early-interrupt', count: countOf(args) }),
  slow: (args) => ({ kind: 'slow', milliseconds: args.number('ms', { largest: MOST }) ?? 100 }),
  dead: () => ({ kind: 'dead' }),
  clear: () => ({ kind: 'clear' }),
};

export function faultCommand(
  jobs: Jobs,
  adapters: readonly Adapter[],
  deadlines: RequestDeadlines,
  resources: Resources,
  lines: InterruptLines,
  systemIsr: SystemIsr,
  screen: Screen,
): JobDefinition {
  function injectAllocationFault(args: Arguments): void {
    const skip = args.number('skip', { largest: MOST });
    const failures = countOf(args);
    args.finish();
    resources.injectFailures(failures, skip);
  }

  function injectHardwareFault(fault: HardwareFault, args: Arguments): void {
    const port = args.number('port', { largest: 0xffff, hexadecimal: true });
    args.finish();
    for (const adapter of adaptersAt(port)) adapter.inject(fault);
    if (fault.kind === 'slow') deadlines.allowForDelay(fault.milliseconds * MILLISECOND);
    if (fault.kind !== 'clear') return;
    resources.injectFailures(0);
    if (port === undefined) deadlines.allowForDelay(0);
  }

  function adaptersAt(port: number | undefined): readonly Adapter[] {
    if (port === undefined) return adapters;
    const found = adapters.filter((adapter) => adapter.port === port);
    if (found.length > 0) return found;
    throw new CommandError(`The machine has no adapter at port ${hex(port)}.`);
  }

  return defineJob({
    steps: {
      start(job) {
        const args = new Arguments(job.text);
        const kind = args.word('kind of fault').toLowerCase();
        for (const filler of FILLER_WORDS) args.flag(filler);
        if (kind === 'spurious') {
          const irq = args.number('int', { largest: LINE_COUNT - 1, hexadecimal: true });
          job.subject = irq ?? EVERY_LINE;
          job.counter = countOf(args);
          args.finish();
          return 'spurious';
        }
        if (kind === 'alloc') {
          injectAllocationFault(args);
        } else if (Object.hasOwn(HARDWARE_FAULTS, kind)) {
          injectHardwareFault(HARDWARE_FAULTS[kind](args), args);
        } else {
          throw new UsageError(`There is no fault "${kind}".`);
        }
        screen.line(kind === 'clear' ? 'Faults cleared.' : `Fault set: ${job.text.toUpperCase()}`);
      },
      spurious(job) {
        if (job.counter === 0) return;
        job.counter--;
        const served = new Set(lines.handlers.all().map(({ irq }) => irq));
        for (const irq of job.subject === EVERY_LINE ? served : [job.subject]) systemIsr.raise(irq);
        jobs.sleep(SPURIOUS_SPACING);
        return 'spurious';
      },
    },
  });
}
