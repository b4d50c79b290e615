import { COMPLETION_CODES, IOCTL_SUBFUNCTIONS, REQUEST_FUNCTIONS } from '../../../spec/constants';
import { hex } from '../../../support/format';
import { encodeModuleText } from '../../../support/text-file';
import type { Kernel } from '../../kernel';
import {
  describeRequest,
  isAccepted,
  isSuccess,
  LOST,
  OUT_OF_MEMORY,
  type Request,
} from '../../storage/requests';
import type { Disk } from '../../storage/storage';
import { Arguments } from '../arguments';
import { CommandError, UsageError, WAIT, type JobDefinition, type Step } from '../job';
import { requireActive } from './devices';

const DEFAULT_REQUESTS = 200;

const activateFirst: Step = (kernel) => {
  kernel.console.push('activate');
  return 'issue';
};

function requireWritable(kernel: Kernel, disk: Disk): void {
  if (disk.readOnly) throw new CommandError(`Device ${disk.number} is read-only.`);
  if (kernel.exerciser.isRunning(disk))
    throw new CommandError(`Device ${disk.number} is being exercised. WAIT until that ends.`);
}

/** Sixteen bytes a line, with a star for lines that repeat. */
function dump(kernel: Kernel, bytes: Uint8Array): void {
  let previous = '';
  let skipping = false;
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = [...bytes.subarray(offset, offset + 16)];
    const text = `${row.map((byte) => hex(byte, 2)).join(' ')}  ${row.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.')).join('')}`;
    if (text !== previous) kernel.screen.line(`${hex(offset, 4)}  ${text}`);
    else if (!skipping) kernel.screen.line('*');
    skipping = text === previous;
    previous = text;
  }
}

function describeOutcome(request: Request, code: number): string {
  const name = Object.entries(COMPLETION_CODES)
    .find(([, value]) => value === code)?.[0]
    .toLowerCase()
    .replace('_', ' ');
  return `The ${describeRequest(request)} ${code === LOST ? 'was lost' : `completed with code ${hex(code, 4)}${name ? ` (${name})` : ''}`}.`;
}

function transfer(operation: number): JobDefinition {
  const writes = operation === REQUEST_FUNCTIONS.WRITE;
  return {
    steps: {
      start: activateFirst,
      issue(kernel, job) {
        const args = new Arguments(job.text);
        const disk = requireActive(args.disk(kernel));
        const sector = args.positional('sector', disk.sectors - 1);
        const count =
          args.hasWord || args.has('count')
            ? args.positional('count', Math.min(disk.largestRequest, disk.sectors - sector), 10, 1)
            : 1;
        const fill = writes ? args.number('fill', 0xff, 16) : undefined;
        const text = writes ? args.setting('text') : undefined;
        args.finish();
        if (fill !== undefined && text) throw new UsageError('Give fill= or text=, not both.');
        if (writes) requireWritable(kernel, disk);
        const request = kernel.requests.issueTransfer('console', disk, operation, sector, count);
        if (!request) throw new CommandError(OUT_OF_MEMORY);
        const pattern = text ? encodeModuleText(text) : [fill ?? 0];
        if (writes)
          kernel.requests
            .bufferOf(request)
            .forEach((_byte, index, buffer) => (buffer[index] = pattern[index % pattern.length]));
        kernel.console.await(request);
        return 'done';
      },
      done() {},
    },
    received(kernel, request, code) {
      if (!isSuccess(code)) return kernel.console.fail(describeOutcome(request, code));
      kernel.screen.line(describeOutcome(request, code));
      if (!writes) dump(kernel, kernel.requests.bufferOf(request));
    },
  };
}

export const READ = transfer(REQUEST_FUNCTIONS.READ);
export const WRITE = transfer(REQUEST_FUNCTIONS.WRITE);

export const IOCTL: JobDefinition = {
  steps: {
    start: activateFirst,
    issue(kernel, job) {
      const args = new Arguments(job.text);
      const disk = args.disk(kernel);
      const operation = args.positional('function', 0xff);
      const subfunction = args.positional('subfunction', 0xff);
      args.finish();
      const request = kernel.requests.issueControl('console', disk, operation, subfunction);
      if (!request)
        throw new CommandError(
          kernel.storage.cards.at(disk.card).ioctlPoll
            ? OUT_OF_MEMORY
            : 'The driver has no IOCTLPoll routine.',
        );
      kernel.console.await(request);
      return 'done';
    },
    done() {},
  },
  received(kernel, request, code) {
    const buffer = kernel.requests.bufferOf(request);
    kernel.screen.line(describeOutcome(request, code));
    if (buffer.some(Boolean)) dump(kernel, buffer);
    const disk = kernel.storage.disks.at(request.disk);
    if (!isAccepted(code) || request.function !== 0 || disk.status === 'removed') return;
    if (request.subfunction === IOCTL_SUBFUNCTIONS.ACTIVATE) disk.status = 'active';
    if (request.subfunction === IOCTL_SUBFUNCTIONS.DEACTIVATE)
      Object.assign(disk, { status: 'inactive', mounted: false });
  },
};

export const EXERCISE: JobDefinition = {
  steps: {
    start: activateFirst,
    issue(kernel, job) {
      const { storage, exerciser } = kernel;
      const args = new Arguments(job.text);
      const inBackground = args.flag('background');
      const options = {
        requests: args.number('requests', 2 ** 31, 10, 1) ?? DEFAULT_REQUESTS,
        allowsErrors: args.switchedTo('errors', 'allow'),
      };
      const named = args.hasWord || args.has('device') ? [args.disk(kernel)] : storage.inService();
      args.finish();
      if (named.some((disk) => exerciser.isRunning(disk))) return WAIT;
      const disks = named.filter(
        (disk) =>
          disk.sectors > 0 &&
          (options.allowsErrors ? disk.status === 'active' : requireActive(disk)),
      );
      if (disks.length === 0) {
        // A module with no card, such as a library, has nothing to fail at.
        if (storage.cards.count > 0 && !options.allowsErrors)
          throw new CommandError('There is no device to exercise: the driver has found no disk.');
        kernel.screen.line('There is no device to exercise.');
      }
      for (const disk of disks) exerciser.start(disk, options);
      return inBackground ? undefined : 'finish';
    },
    finish: (kernel) => (kernel.exerciser.isRunning() ? WAIT : undefined),
  },
};
