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
  /** What a message calls a function that is this entry point: "the ${role} Timeout". */
  role: string;
  /** When in a module's life it is called. */
  phase: 'start-up' | 'in-service' | 'shut-down';
  level: Level;
  interruptsEnabled: boolean;
  /** It is called for a hardware interrupt, and owes the controller an end-of-interrupt. */
  servesInterrupt: boolean;
  /** It must keep EBX, ESI, EDI, EBP and ESP, and leave the direction flag clear. */
  keepsCConvention: boolean;
  /** It is the routine of an AES event, which is its argument. */
  isAesRoutine: boolean;
  /** A definition-file keyword or an OS routine. */
  registeredBy: string;
  /** Each has its C type, unless it is a handle or a number. */
  parameters: readonly { name: string; type?: string }[];
}

export const ENTRY_POINTS: Record<EntryKind, EntryPoint> = {
  Initialize: {
    name: 'Initialize',
    role: 'Initialize routine',
    phase: 'start-up',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'START',
    parameters: [
      { name: 'module' },
      { name: 'screen' },
      { name: 'commandLine', type: 'char *' },
      { name: 'loadPath', type: 'char *' },
      { name: 'bssSize' },
      { name: 'fileHandle' },
      { name: 'readRoutine' },
      { name: 'customDataOffset' },
      { name: 'customDataSize' },
    ],
  },
  Check: {
    name: 'Check',
    role: 'Check routine',
    phase: 'in-service',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'CHECK',
    parameters: [{ name: 'screen' }],
  },
  Unload: {
    name: 'Unload',
    role: 'Unload routine',
    phase: 'shut-down',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'EXIT',
    parameters: [],
  },
  ScanForDevices: {
    name: 'ScanForDevices',
    role: 'ScanForDevices routine',
    phase: 'in-service',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'AddDiskSystem',
    parameters: [{ name: 'card' }],
  },
  DeleteDevice: {
    name: 'DeleteDevice',
    role: 'DeleteDevice routine',
    phase: 'in-service',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'AddDiskSystem',
    parameters: [{ name: 'disk' }],
  },
  SleepTimeOut: {
    name: 'TimeOut',
    role: 'sleeping AES routine',
    phase: 'in-service',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: true,
    registeredBy: 'ScheduleSleepAESProcessEvent',
    parameters: [{ name: 'event', type: 'AESEvent *' }],
  },
  IOCTLPoll: {
    name: 'IOCTLPoll',
    role: 'IOCTLPoll routine',
    phase: 'in-service',
    level: 'non-blocking',
    interruptsEnabled: false,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'AddDiskSystem',
    parameters: [{ name: 'card' }, { name: 'request', type: 'IOCTLRequest *' }],
  },
  IOPoll: {
    name: 'IOPoll',
    role: 'IOPoll routine',
    phase: 'in-service',
    level: 'non-blocking',
    interruptsEnabled: false,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'AddDiskDevice',
    parameters: [{ name: 'disk' }, { name: 'request', type: 'IORequest *' }],
  },
  NoSleepTimeOut: {
    name: 'TimeOut',
    role: 'no-sleep AES routine',
    phase: 'in-service',
    level: 'non-blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: true,
    registeredBy: 'ScheduleNoSleepAESProcessEvent',
    parameters: [{ name: 'event', type: 'AESEvent *' }],
  },
  ISR: {
    name: 'ISR',
    role: 'ISR',
    phase: 'in-service',
    level: 'interrupt',
    interruptsEnabled: false,
    servesInterrupt: true,
    keepsCConvention: false,
    isAesRoutine: false,
    registeredBy: 'SetHardwareInterrupt',
    parameters: [],
  },
  // Not one of the specification's ten, and its level is unconfirmed.
  EventNotification: {
    name: 'EventNotification',
    role: 'EventNotification routine',
    phase: 'in-service',
    level: 'blocking',
    interruptsEnabled: true,
    servesInterrupt: false,
    keepsCConvention: true,
    isAesRoutine: false,
    registeredBy: 'RegisterForEventNotification',
    parameters: [],
  },
};

export const ENTRY_KINDS = Object.keys(ENTRY_POINTS) as readonly EntryKind[];

/** The public names of the entry points that have a trait. */
export function entryNamesWhere(hasTrait: (entry: EntryPoint) => boolean): EntryName[] {
  const entries = Object.values(ENTRY_POINTS).filter(hasTrait);
  return [...new Set(entries.map(({ name }) => name))];
}
