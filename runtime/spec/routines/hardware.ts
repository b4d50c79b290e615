import { routine } from '../routine';

/** A card's hardware options. */
export const HARDWARE_ROUTINES = {
  ParseDriverParameters: routine({
    summary:
      'Fills in the configuration from the command line, and asks the operator for what is ' +
      'missing. Returns 0 on success.',
    returns: 'LONG',
    parameters: {
      config: 'IOConfig *',
      reserved1: 'LONG',
      options: 'const AdapterOptions *',
      reserved2: 'LONG',
      reserved3: 'LONG',
      needs: 'LONG',
      commandLine: 'const char *',
      screen: 'LONG',
    },
    evidence: 'observed',
    blocking: true,
    blockingEvidence: 'published',
    writes: ['config'],
  }),
  RegisterHardwareOptions: routine({
    summary:
      'Claims the slot, ports, memory, interrupts and DMA channels. ' +
      'Returns 0, or nonzero on a conflict.',
    returns: 'LONG',
    parameters: { config: 'IOConfig *', reserved: 'LONG' },
    evidence: 'observed',
    blocking: true,
    writes: ['config'],
  }),
  DeRegisterHardwareOptions: routine({
    summary: 'Gives up what RegisterHardwareOptions claimed.',
    returns: 'void',
    parameters: { config: 'IOConfig *' },
    evidence: 'observed',
    blocking: true,
    needsInterruptsOff: true,
  }),
};
