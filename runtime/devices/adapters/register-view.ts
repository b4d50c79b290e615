import { hex } from '../../support/format';
import type { RegisterView } from '../contract';

/** Shows a register with the names of its set bits, such as "0x58 DRDY DSC DRQ". */
export function registerView(
  name: string,
  value: number,
  bits: Readonly<Record<string, number>> = {},
  digits = 2,
): RegisterView {
  const set = Object.keys(bits).filter((bit) => (value & bits[bit]) !== 0);
  return { name, value: [`0x${hex(value, digits)}`, ...set].join(' ') };
}
