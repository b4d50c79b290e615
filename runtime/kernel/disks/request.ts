import { COMPLETION_CODES, IOCTL_SUBFUNCTIONS, REQUEST_FUNCTIONS } from '../../spec/constants';
import type { Instance } from '../../state/record';
import { defineRow } from '../../state/table';
import { plural } from '../../support/format';

/** The OS's own record of a read, a write or a control request. */
export const RequestRow = defineRow({
  /** The structure that the driver sees. */
  address: 'u32',
  isControl: 'bool',
  /** Who hears of its completion. */
  issuer: ['os', 'console', 'exercise'],
  module: 'i32',
  card: 'i32',
  disk: 'i32',
  function: 'i32',
  subfunction: 'i32',
  sector: 'u32',
  count: 'i32',
  /** The slot of its buffer's heap block. */
  buffer: 'i32',
  /** One that was lost is kept as `finished`, so that a late completion is no second one. */
  status: ['new', 'polled', 'taken', 'finished'],
  cpu: 'i32',
  issuedAt: 'f64',
  issuedPosition: 'f64',
  deadline: 'f64',
  /** For a write of an exercise: its number. */
  stamp: 'u32',
  /**
   * Whether a sector of that write landed in the wrong place; where it belongs, and where it went.
   */
  hasStrayed: 'bool',
  strayedFrom: 'u32',
  strayedTo: 'f64',
});
export type Request = Instance<typeof RequestRow>;

/** The control function whose subfunctions act on a device. */
export const DEVICE_CONTROL = 0;
/** The completion code of a request that never came back. */
export const LOST = -1;
/** What a read's buffer holds until the driver fills it. */
export const UNFILLED = 0xa5;

export const OUT_OF_MEMORY = "No memory is left for a request. Raise the machine's memoryMB.";

/** A driver that does not support an IOCTL has not refused it. */
export function isAccepted(code: number): boolean {
  return code === COMPLETION_CODES.SUCCESS || code === COMPLETION_CODES.NOT_SUPPORTED;
}

export function isSuccess(code: number): boolean {
  return code === COMPLETION_CODES.SUCCESS || code === COMPLETION_CODES.CORRECTED;
}

/** Whether the driver has yet to take it. */
export function isQueued(request: Request): boolean {
  return request.status === 'new' || request.status === 'polled';
}

/** The name of the constant that has this value, in words and parentheses; or nothing. */
export function nameInParentheses(constants: Record<string, number>, value: number): string {
  const name = Object.keys(constants).find((key) => constants[key] === value);
  return name ? ` (${name.toLowerCase().replace('_', ' ')})` : '';
}

export function describeRequest(
  request: Pick<Request, 'isControl' | 'function' | 'subfunction' | 'sector' | 'count'>,
): string {
  if (!request.isControl) {
    const kind = request.function === REQUEST_FUNCTIONS.READ ? 'read' : 'write';
    return `${kind} of ${plural(request.count, 'sector')} at ${request.sector}`;
  }
  const numbers = `IOCTL ${request.function}/${request.subfunction}`;
  if (request.function !== DEVICE_CONTROL) return numbers;
  return numbers + nameInParentheses(IOCTL_SUBFUNCTIONS, request.subfunction);
}
