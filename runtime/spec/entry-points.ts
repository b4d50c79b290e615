import type { Level } from './levels';

export const ENTRY_NAMES = [
  'Initialize',
  'Check',
  'Unload',
  'ScanForDevices',
  'DeleteDevice',
  'IOPoll',
  'IOCTLPoll',
  'TimeOut',
  'ISR',
  'EventNotification',
] as const;
/** The public name of an entry point. Both kinds of AES routine are a `TimeOut`. */
export type EntryName = (typeof ENTRY_NAMES)[number];
export type EntryKind = Exclude<EntryName, 'TimeOut'> | 'SleepTimeOut' | 'NoSleepTimeOut';

export interface EntryPoint {
  name: EntryName;
  level: Level;
  interruptsEnabled: boolean;
  /** A definition-file keyword or an OS routine. */
  registeredBy: string;
  parameters: readonly string[];
}

const blocking = { level: 'blocking', interruptsEnabled: true } as const;
const polled = { level: 'non-blocking', interruptsEnabled: false } as const;

export const ENTRY_POINTS: Record<EntryKind, EntryPoint> = {
  Initialize: {
    name: 'Initialize',
    ...blocking,
    registeredBy: 'START',
    parameters: [
      'module',
      'screen',
      'commandLine',
      'loadPath',
      'bssSize',
      'fileHandle',
      'readRoutine',
      'customDataOffset',
      'customDataSize',
    ],
  },
  Check: { name: 'Check', ...blocking, registeredBy: 'CHECK', parameters: ['screen'] },
  Unload: { name: 'Unload', ...blocking, registeredBy: 'EXIT', parameters: [] },
  ScanForDevices: {
    name: 'ScanForDevices',
    ...blocking,
    registeredBy: 'AddDiskSystem',
    parameters: ['card'],
  },
  DeleteDevice: {
    name: 'DeleteDevice',
    ...blocking,
    registeredBy: 'AddDiskSystem',
    parameters: ['disk'],
  },
  SleepTimeOut: {
    name: 'TimeOut',
    ...blocking,
    registeredBy: 'ScheduleSleepAESProcessEvent',
    parameters: ['event'],
  },
  IOCTLPoll: {
    name: 'IOCTLPoll',
    ...polled,
    registeredBy: 'AddDiskSystem',
    parameters: ['card', 'request'],
  },
  IOPoll: {
    name: 'IOPoll',
    ...polled,
    registeredBy: 'AddDiskDevice',
    parameters: ['disk', 'request'],
  },
  NoSleepTimeOut: {
    name: 'TimeOut',
    level: 'non-blocking',
    interruptsEnabled: true,
    registeredBy: 'ScheduleNoSleepAESProcessEvent',
    parameters: ['event'],
  },
  ISR: {
    name: 'ISR',
    level: 'interrupt',
    interruptsEnabled: false,
    registeredBy: 'SetHardwareInterrupt',
    parameters: [],
  },
  // Not one of the specification's ten, and its level is unconfirmed.
  EventNotification: {
    name: 'EventNotification',
    ...blocking,
    registeredBy: 'RegisterForEventNotification',
    parameters: [],
  },
};

export const ENTRY_KINDS = Object.keys(ENTRY_POINTS) as readonly EntryKind[];
