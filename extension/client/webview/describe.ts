import type { TraceEvent } from '../../../runtime/machine/contract';
import type { Place } from '../../../runtime/spec/finding';
import { LEVEL_LABELS } from '../../../runtime/spec/levels';
import { RULES, type Rule } from '../../../runtime/spec/rules';
import {
  INTERRUPTS_OFF_LIMIT,
  MICROSECOND,
  MILLISECOND,
  SECOND,
} from '../../../runtime/spec/timing';
import { hex } from '../../../runtime/support/format';

const UNITS = [
  { size: SECOND, name: 's' },
  { size: MILLISECOND, name: 'ms' },
  { size: MICROSECOND, name: 'µs' },
];

function unitFor(time: number): { size: number; name: string } {
  return UNITS.find(({ size }) => time >= size) ?? { size: 1, name: 'ns' };
}

/**
 * Three digits, or as many more as it takes not to look equal to a `limit` that it differs from.
 */
export function formatDuration(duration: number, limit?: number): string {
  const { size, name } = unitFor(duration);
  let digits = 3;
  while (duration !== limit && Number(duration.toPrecision(digits)) === limit) digits++;
  return `${Number((duration / size).toPrecision(digits))} ${name}`;
}

/**
 * A moment, with the digits that tell it from another that is `step` away. `scale` chooses the
 * unit.
 */
export function formatTime(
  time: number,
  step = MICROSECOND,
  scale = Math.min(time, MILLISECOND),
): string {
  const { size, name } = unitFor(Math.max(scale, MICROSECOND));
  const digits = Math.max(0, Math.ceil(Math.log10(size / step) - 1e-9));
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return `${(time / size).toLocaleString('en-US', options)} ${name}`;
}

export function formatPlace({ file, line, module, offset }: Place = {}): string | undefined {
  if (file) {
    const name = file.split(/[\\/]/).at(-1);
    return line ? `${name}:${line}` : name;
  }
  if (!module || offset === undefined) return module;
  return `${module}+${hex(offset)}`;
}

function shareOfLimit(duration: number): string {
  if (duration > INTERRUPTS_OFF_LIMIT) return 'over';
  const percent = Math.floor((100 * duration) / INTERRUPTS_OFF_LIMIT);
  return percent < 1 ? 'under 1% of' : `${percent}% of`;
}

export function ruleNamed(name: string): Rule | undefined {
  return Object.hasOwn(RULES, name) ? RULES[name as keyof typeof RULES] : undefined;
}

function whatHappened({ kind, name, level, duration }: TraceEvent): (string | undefined)[] {
  const length = formatDuration(duration, INTERRUPTS_OFF_LIMIT);
  switch (kind) {
    case 'entry':
      return [name, level ? `${length} at ${LEVEL_LABELS[level].toLowerCase()} level` : length];
    case 'interrupts-off':
      return ['Interrupts off', `${length}, ${shareOfLimit(duration)} the 25 ms limit`];
    case 'finding':
      return [name, ruleNamed(name)?.summary.replace(/\.$/, '')];
    default:
      return [name, duration > 0 ? length : undefined];
  }
}

/** A title, then the details: for the tooltip, the footer and screen readers. */
export function describeEvent(event: TraceEvent): string[] {
  const within = event.kind !== 'entry' && event.entry ? ` in ${event.entry}` : '';
  const lines = [
    ...whatHappened(event),
    `CPU ${event.cpu}${within} at ${formatTime(event.start)}`,
    formatPlace(event.place),
  ];
  return lines.filter((line) => line !== undefined);
}
