import { OPTION_NAMES } from './structures';

export const SECTOR_SIZE = 512;
export const SECTORS_PER_CACHE_BUFFER = 8;

export const TAG_SIGNATURES = {
  DRIVER: 0x4b534444,
  AES: 0x50534541,
  INTERRUPT: 0x50544e49,
  IO_REGISTRATION: 0x53524f49,
  TIMER: 0x524d4954,
  SEMI_PERM_MEMORY: 0x454d5053,
  ALLOC: 0x54524c41,
  SEMAPHORE: 0x504d4553,
  EVENT: 0x544e5645,
  BELOW_16_MEG: 0x36314243,
};

export const REQUEST_FUNCTIONS = { READ: 0, WRITE: 1 };

export const IOCTL_SUBFUNCTIONS = {
  ACTIVATE: 0,
  DEACTIVATE: 1,
  FORMAT: 2,
  VERIFY_MODE: 3,
  IDENTIFY: 4,
  BAD_BLOCKS: 5,
  STATUS: 6,
  MOUNT: 7,
  DISMOUNT: 8,
  LOCK: 9,
  UNLOCK: 10,
  EJECT: 11,
};

export const COMPLETION_CODES = {
  SUCCESS: 0,
  CORRECTED: 1,
  MEDIA_ERROR: 2,
  OTHER_ERROR: 3,
  NOT_ACTIVE: 4,
  NOT_SUPPORTED: 0xfff9,
};
export const ALERTS = { FAILED: 0x01, MEDIA_OUT: 0x08, MEDIA_IN: 0x20, DELETE: 0x40 };
export const ACCESS_FLAGS = { REMOVABLE: 0x01, READ_ONLY: 0x02 };
export const SHARING_FLAGS = {
  PORT0: 0x02,
  PORT1: 0x04,
  MEMORY0: 0x08,
  MEMORY1: 0x10,
  INTERRUPT0: 0x20,
  INTERRUPT1: 0x40,
  DMA0: 0x80,
  DMA1: 0x100,
};
export const EVENTS = { SERVER_DOWN: 4 };
/** The value of an interrupt or DMA field that a card does not use. */
export const UNUSED_CHANNEL = 0xff;

const needs = Object.fromEntries(
  OPTION_NAMES.map((name, bit) => [name.replace(/[A-Z]/g, '_$&').toUpperCase(), 1 << bit]),
);

/** The header's constants: each name is the prefix, an underscore and the key. */
export const CONSTANT_GROUPS: readonly {
  prefix: string;
  summary: string;
  values: Record<string, number>;
}[] = [
  {
    prefix: 'TAG',
    summary: 'Signatures for AllocateResourceTag. BELOW_16_MEG is unconfirmed.',
    values: TAG_SIGNATURES,
  },
  {
    prefix: 'NEED',
    summary: 'What ParseDriverParameters must find. All but PORT0 and INTERRUPT0 are unconfirmed.',
    values: needs,
  },
  { prefix: 'SHARE', summary: 'Bits of IOConfig.sharing (unconfirmed).', values: SHARING_FLAGS },
  { prefix: 'REQUEST', summary: 'Values of IORequest.function.', values: REQUEST_FUNCTIONS },
  {
    prefix: 'IOCTL',
    summary: 'Subfunctions of control function 0. Those above 3 are unconfirmed.',
    values: IOCTL_SUBFUNCTIONS,
  },
  {
    prefix: 'COMPLETION',
    summary:
      'Completion codes. The meanings are inferred; CORRECTED and NOT_ACTIVE are unconfirmed.',
    values: COMPLETION_CODES,
  },
  { prefix: 'ALERT', summary: 'Bits for AlertDevice (unconfirmed).', values: ALERTS },
  {
    prefix: 'ACCESS',
    summary: 'Access flags for DRIVE_SIZES (unconfirmed).',
    values: ACCESS_FLAGS,
  },
  { prefix: 'EVENT', summary: 'Events for RegisterForEventNotification.', values: EVENTS },
];
