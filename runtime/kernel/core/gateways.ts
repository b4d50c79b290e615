import { ROUTINES } from '../../spec/routines';
import { HANDED_ROUTINES } from '../../spec/routines/handed';

/**
 * The OS has no code in guest memory. Each of its routines is a gateway: an address at which the
 * processor stops, and the kernel acts.
 */
export const GATEWAYS = { ...ROUTINES, ...HANDED_ROUTINES };
export type GatewayName = keyof typeof GATEWAYS;
export const GATEWAY_NAMES = Object.keys(GATEWAYS) as readonly GatewayName[];

const GATEWAY_START = 0xf000_0000;
const GATEWAY_SPACING = 16;
/** The return address of every entry point. */
export const RETURN_GATEWAY = GATEWAY_START + 0x10000;

export function gatewayAddress(name: GatewayName): number {
  return GATEWAY_START + GATEWAY_NAMES.indexOf(name) * GATEWAY_SPACING;
}

/** An index into GATEWAY_NAMES, or -1. */
export function gatewayIndex(address: number): number {
  const index = (address - GATEWAY_START) / GATEWAY_SPACING;
  const isInRange = index >= 0 && index < GATEWAY_NAMES.length;
  return isInRange && Number.isInteger(index) ? index : -1;
}

export function gatewayAt(address: number): GatewayName | undefined {
  return GATEWAY_NAMES[gatewayIndex(address)];
}

export function isGateway(address: number): boolean {
  if (address < GATEWAY_START) return false;
  return address === RETURN_GATEWAY || gatewayIndex(address) >= 0;
}
