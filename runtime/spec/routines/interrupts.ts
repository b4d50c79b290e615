import { routine } from '../routine';

/** ISRs and the interrupt controllers. */
export const INTERRUPT_ROUTINES = {
  SetHardwareInterrupt: routine({
    summary:
      'Attaches an ISR and unmasks its line. ' +
      'Returns 0; 1 for a bad argument, 2 if the line is taken, 3 with no memory.',
    returns: 'LONG',
    parameters: {
      irq: 'LONG',
      isr: 'DriverRoutine',
      tag: 'ResourceTag *',
      endOfChain: 'LONG',
      share: 'LONG',
      eoiFlag: 'LONG *',
    },
    evidence: 'observed',
    needsInterruptsOff: true,
    registers: { isr: 'ISR' },
    sharesLineIf: 'share',
    writes: ['eoiFlag'],
  }),
  ClearHardwareInterrupt: routine({
    summary: 'Detaches an ISR. Returns 0 on success.',
    returns: 'LONG',
    parameters: { irq: 'LONG', isr: 'DriverRoutine' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  CDoEndOfInterrupt: routine({
    summary: 'Sends the end-of-interrupt to one or both controllers.',
    returns: 'void',
    parameters: { irq: 'LONG' },
    evidence: 'observed',
    needsInterruptsOff: true,
    endsInterrupt: true,
  }),
  CEnableHardwareInterrupt: routine({
    summary: 'Unmasks a line at the controller.',
    returns: 'void',
    parameters: { irq: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
    setsLine: 'unmasked',
  }),
  CDisableHardwareInterrupt: routine({
    summary: 'Masks a line at the controller.',
    returns: 'void',
    parameters: { irq: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
    setsLine: 'masked',
  }),
  CCheckHardwareInterrupt: routine({
    summary: 'Returns nonzero if the line has a request pending.',
    returns: 'LONG',
    parameters: { irq: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
  }),
  CAdjustRealModeInterruptMask: routine({
    summary: 'Keeps a line masked while the server is in real mode.',
    returns: 'void',
    parameters: { irq: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
  }),
  CUnAdjustRealModeInterruptMask: routine({
    summary: 'Undoes CAdjustRealModeInterruptMask.',
    returns: 'void',
    parameters: { irq: 'LONG' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
  }),
};
