import type { GatewayName } from '../address-map';
import type { Kernel } from '../kernel';

/** Takes the driver's arguments as unsigned numbers, and returns what goes in EAX. One that sleeps is called again on waking. */
export type Implementation = (kernel: Kernel, ...args: number[]) => number | void;

export type Implementations = Partial<Record<GatewayName, Implementation>>;

export function hasWoken(kernel: Kernel): boolean {
  return kernel.activations.running.phase === 'woken';
}
