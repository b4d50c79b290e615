export const LEVELS = ['blocking', 'non-blocking', 'interrupt'] as const;
export type Level = (typeof LEVELS)[number];

export const LEVEL_LABELS: Record<Level | 'idle', string> = {
  blocking: 'Blocking process',
  'non-blocking': 'Non-blocking process',
  interrupt: 'Interrupt',
  idle: 'Idle',
};

export const NETWARE_VERSIONS = ['3.12', '4.10'] as const;
export type NetWareVersion = (typeof NETWARE_VERSIONS)[number];
export const DEFAULT_NETWARE: NetWareVersion = '4.10';

/** The yield that each version's drivers are told to call. */
export const PREFERRED_YIELD: Record<NetWareVersion, string> = {
  '3.12': 'CRescheduleLast',
  '4.10': 'CYieldIfNeeded',
};
