import { routine } from '../routine';

/** The interrupt flag, the clock, the screen, addresses and the server as a whole. */
export const SYSTEM_ROUTINES = {
  Disable: routine({
    summary: 'Disables interrupts on this processor.',
    returns: 'void',
    parameters: {},
    evidence: 'published',
    setsInterrupts: 'disabled',
  }),
  Enable: routine({
    summary: 'Enables interrupts on this processor.',
    returns: 'void',
    parameters: {},
    evidence: 'published',
    setsInterrupts: 'enabled',
  }),
  GetCurrentTime: routine({
    summary:
      'Returns the ticks since boot, about 18.2 a second. ' +
      'The count stands still while interrupts are disabled.',
    returns: 'LONG',
    parameters: {},
    evidence: 'published',
    result: 'tick-count',
  }),
  OutputToScreen: routine({
    summary: 'Writes formatted text to the console.',
    returns: 'void',
    parameters: { screen: 'LONG', format: 'const char *' },
    variadic: true,
    evidence: 'observed',
  }),
  QueueSystemAlert: routine({
    summary: 'Posts a formatted alert to the console.',
    returns: 'LONG',
    parameters: {
      station: 'LONG',
      notifyBits: 'LONG',
      locus: 'LONG',
      alertClass: 'LONG',
      code: 'LONG',
      severity: 'LONG',
      format: 'const char *',
    },
    variadic: true,
    evidence: 'unconfirmed',
  }),

  MapAbsoluteAddressToDataOffset: routine({
    summary: 'Turns a physical address into a data pointer.',
    returns: 'LONG',
    parameters: { address: 'LONG' },
    evidence: 'observed',
  }),
  MapDataOffsetToAbsoluteAddress: routine({
    summary: 'Turns a data pointer into a physical address.',
    returns: 'LONG',
    parameters: { offset: 'LONG' },
    evidence: 'published',
  }),
  MapAbsoluteAddressToCodeOffset: routine({
    summary: 'Turns a physical address into a code pointer.',
    returns: 'LONG',
    parameters: { address: 'LONG' },
    evidence: 'published',
  }),
  MapCodeOffsetToAbsoluteAddress: routine({
    summary: 'Turns a code pointer into a physical address.',
    returns: 'LONG',
    parameters: { offset: 'LONG' },
    evidence: 'published',
  }),
  ReadPhysicalMemory: routine({
    summary: 'Copies `count` units from physical memory. Returns nonzero on success (unconfirmed).',
    returns: 'LONG',
    parameters: { source: 'LONG', destination: 'void *', count: 'LONG', unitSize: 'LONG' },
    evidence: 'observed',
    versions: ['4.10'],
    writes: ['destination'],
  }),
  GetReadAfterWriteVerifyStatus: routine({
    summary: 'Returns 1 if the server wants writes verified, otherwise 0.',
    returns: 'LONG',
    parameters: {},
    evidence: 'observed',
  }),
  GetHardwareBusType: routine({
    summary: 'Returns 0 for ISA, 1 for MCA and 2 for EISA.',
    returns: 'LONG',
    parameters: {},
    evidence: 'unconfirmed',
  }),
  GetSectorsPerCacheBuffer: routine({
    summary: 'Returns the size of a cache buffer in sectors: 8.',
    returns: 'LONG',
    parameters: {},
    evidence: 'unconfirmed',
  }),
  RegisterForEventNotification: routine({
    summary:
      'Asks to be called when an event occurs; event 4 is the server going down. ' +
      'Returns an id, or 0.',
    returns: 'LONG',
    parameters: {
      tag: 'ResourceTag *',
      event: 'LONG',
      priority: 'LONG',
      warn: 'DriverRoutine',
      report: 'DriverRoutine',
    },
    evidence: 'published',
    registers: { warn: 'EventNotification', report: 'EventNotification' },
  }),
  UnRegisterEventNotification: routine({
    summary: 'Ends a notification. Returns 0 on success.',
    returns: 'LONG',
    parameters: { id: 'LONG' },
    evidence: 'published',
  }),
  EnterDebugger: routine({
    summary: 'Stops in the debugger, if one is attached.',
    returns: 'void',
    parameters: {},
    evidence: 'published',
  }),
  Abend: routine({
    summary: 'Halts the server with a message.',
    returns: 'void',
    parameters: { text: 'const char *' },
    evidence: 'published',
    noReturn: true,
  }),
};
