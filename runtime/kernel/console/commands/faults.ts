import type { HardwareFault } from '../../../devices/contract';
import { MILLISECOND } from '../../../spec/timing';
import { hex } from '../../../support/format';
import { LINE_COUNT } from '../../interrupts/interrupts';
import type { Kernel } from '../../kernel';
import { Arguments } from '../arguments';
import { CommandError, UsageError, type JobDefinition } from '../job';

const MOST = 1_000_000;
const SPURIOUS_SPACING = 3 * MILLISECOND;

function countOf(args: Arguments): number {
  return args.number('count', MOST, 10, 1) ?? 1;
}

const HARDWARE_FAULTS: Record<string, (args: Arguments) => HardwareFault> = {
  media: (args) => ({
    kind: 'media',
    count: countOf(args),
    sector: args.number('sector', 2 ** 32 - 1),
  }),
  lost: (args) => ({ kind: 'lost-interrupt', count: countOf(args) }),
  early: (args) => ({ kind: 'early-interrupt', count: countOf(args) }),
  slow: (args) => ({ kind: 'slow', milliseconds: args.number('ms', MOST) ?? 100 }),
  dead: () => ({ kind: 'dead' }),
  clear: () => ({ kind: 'clear' }),
};

function injectHardwareFault(kernel: Kernel, fault: HardwareFault, args: Arguments): void {
  const port = args.number('port', 0xffff, 16);
  args.finish();
  const adapters = kernel.hardware.adapters.filter(
    (adapter) => port === undefined || adapter.port === port,
  );
  if (port !== undefined && adapters.length === 0)
    throw new CommandError(`The machine has no adapter at port ${hex(port)}.`);
  for (const adapter of adapters) adapter.inject(fault);
  if (fault.kind === 'slow') kernel.requests.allowForDelay(fault.milliseconds * MILLISECOND);
  if (fault.kind === 'clear' && port === undefined) kernel.requests.allowForDelay(0);
}

export const FAULT: JobDefinition = {
  steps: {
    start(kernel, job) {
      const args = new Arguments(job.text);
      const kind = args.word('kind of fault').toLowerCase();
      // As in FAULT MEDIA ERROR, FAULT LOST INTERRUPT and FAULT DEAD DRIVE.
      for (const filler of ['error', 'interrupt', 'drive']) args.flag(filler);
      if (kind === 'spurious') {
        job.subject = args.number('int', LINE_COUNT - 1, 16) ?? -1;
        job.counter = countOf(args);
        args.finish();
        return 'spurious';
      }
      if (kind === 'alloc') {
        const fault = { skip: args.number('skip', MOST) ?? 0, failures: countOf(args) };
        args.finish();
        Object.assign(kernel.resources.faults, fault);
      } else if (Object.hasOwn(HARDWARE_FAULTS, kind))
        injectHardwareFault(kernel, HARDWARE_FAULTS[kind](args), args);
      else throw new UsageError(`There is no fault "${kind}".`);
      if (kind === 'clear') kernel.resources.faults.failures = 0;
      kernel.screen.line(
        kind === 'clear' ? 'Faults cleared.' : `Fault set: ${job.text.toUpperCase()}`,
      );
    },
    spurious(kernel, job) {
      if (job.counter-- === 0) return;
      const lines =
        job.subject < 0
          ? new Set(kernel.interrupts.handlers.all().map(({ irq }) => irq))
          : [job.subject];
      for (const irq of lines) kernel.interrupts.raise(irq);
      kernel.console.sleep(SPURIOUS_SPACING);
      return 'spurious';
    },
  },
};

export const INTERRUPT: JobDefinition = {
  steps: {
    start(kernel, job) {
      const args = new Arguments(job.text);
      const irq = args.positional('line', LINE_COUNT - 1, 16);
      args.finish();
      kernel.interrupts.raise(irq);
      // An ISR on another CPU gets its turn before the next command.
      kernel.console.sleep(MILLISECOND / 10);
      return 'done';
    },
    done() {},
  },
};
