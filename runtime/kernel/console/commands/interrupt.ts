import { MILLISECOND } from '../../../spec/timing';
import { LINE_COUNT } from '../../services/interrupts/lines';
import type { SystemIsr } from '../../services/interrupts/system-isr';
import { Arguments } from '../arguments';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

export function interruptCommand(jobs: Jobs, systemIsr: SystemIsr): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const args = new Arguments(job.text);
        const irq = args.positional('line', { largest: LINE_COUNT - 1, hexadecimal: true });
        args.finish();
        systemIsr.raise(irq);
        // An ISR on another CPU gets its turn before the next command.
        jobs.sleep(MILLISECOND / 10);
        return 'done';
      },
      done() {},
    },
  });
}
