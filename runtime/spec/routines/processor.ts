import { routine } from '../routine';

/** The interrupt flag, and the tick count that stands still with it. */
export const PROCESSOR_ROUTINES = {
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
};
