import { routine } from '../routine';

/** Text for the operator. */
export const SCREEN_ROUTINES = {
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
};
