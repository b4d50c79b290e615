import { REQUEST_FUNCTIONS } from '../../../spec/constants';
import { encodeModuleText } from '../../../support/text-file';
import type { Screen } from '../../core/screen';
import type { Exerciser } from '../../disks/exercise/exerciser';
import { isSuccess, OUT_OF_MEMORY } from '../../disks/request';
import type { RequestPool } from '../../disks/request-pool';
import type { Requests } from '../../disks/requests';
import type { Disk, Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { requireActive } from '../devices';
import { CommandError, UsageError } from '../errors';
import type { Failures } from '../failures';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';
import { describeOutcome, dump } from '../outcomes';

function parseExtent(args: Arguments, disk: Disk): { sector: number; count: number } {
  const sector = args.positional('sector', { largest: disk.sectors - 1 });
  if (!args.hasPositional('count')) return { sector, count: 1 };
  const largest = Math.min(disk.largestRequest, disk.sectors - sector);
  return { sector, count: args.positional('count', { smallest: 1, largest }) };
}

/** The bytes that a write repeats. They are its last arguments. */
function parsePattern(args: Arguments): ArrayLike<number> {
  const fill = args.number('fill', { largest: 0xff, hexadecimal: true });
  const text = args.setting('text');
  args.finish();
  if (!text) return [fill ?? 0];
  if (fill !== undefined) throw new UsageError('Give fill= or text=, not both.');
  return encodeModuleText(text);
}

function requireWritable(disk: Disk, exerciser: Exerciser): void {
  if (disk.readOnly) throw new CommandError(`Device ${disk.number} is read-only.`);
  if (exerciser.isRunningOn(disk))
    throw new CommandError(`Device ${disk.number} is being exercised. WAIT until that ends.`);
}

/** READ and WRITE. */
export function transferCommand(
  direction: keyof typeof REQUEST_FUNCTIONS,
  jobs: Jobs,
  storage: Storage,
  pool: RequestPool,
  requests: Requests,
  exerciser: Exerciser,
  failures: Failures,
  screen: Screen,
): JobDefinition {
  /** Returns the request's buffer. */
  function issue(disk: Disk, sector: number, count: number): Uint8Array {
    const operation = REQUEST_FUNCTIONS[direction];
    const request = requests.issueTransfer('console', disk, operation, sector, count);
    if (!request) throw new CommandError(OUT_OF_MEMORY);
    jobs.awaitRequest();
    return pool.bufferOf(request);
  }

  return defineJob({
    steps: {
      start() {
        jobs.push('activate');
        return 'issue';
      },
      issue(job) {
        const args = new Arguments(job.text);
        const disk = requireActive(args.disk(storage));
        const { sector, count } = parseExtent(args, disk);
        if (direction === 'READ') {
          args.finish();
          issue(disk, sector, count);
          return 'done';
        }
        const pattern = parsePattern(args);
        requireWritable(disk, exerciser);
        const buffer = issue(disk, sector, count);
        for (let at = 0; at < buffer.length; at++) buffer[at] = pattern[at % pattern.length];
        return 'done';
      },
      done() {},
    },
    receiveRequest(request, code) {
      const outcome = describeOutcome(request, code);
      if (!isSuccess(code)) return failures.report(outcome);
      screen.line(outcome);
      if (direction === 'READ') screen.line(dump(pool.bufferOf(request)));
    },
  });
}
