import { routine } from '../routine';

/** The server as a whole. */
export const SYSTEM_ROUTINES = {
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
