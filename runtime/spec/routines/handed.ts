import { routine } from '../routine';

/** Routines that a driver is handed as pointers rather than importing. */
export const HANDED_ROUTINES = {
  ReadModuleFile: routine({
    summary: "Given to Initialize. Reads the module's custom data. Returns 0 on success.",
    returns: 'LONG',
    parameters: { file: 'LONG', offset: 'LONG', buffer: 'void *', length: 'LONG' },
    evidence: 'unconfirmed',
    writes: ['buffer'],
  }),
  OutputRoutine: routine({
    summary: 'Given to the warning routine of an event. Writes formatted text to the console.',
    returns: 'void',
    parameters: { format: 'const char *' },
    variadic: true,
    evidence: 'unconfirmed',
  }),
};
