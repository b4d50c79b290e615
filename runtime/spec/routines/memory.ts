import { routine } from '../routine';

/** Resource tags and memory. */
export const MEMORY_ROUTINES = {
  AllocateResourceTag: routine({
    summary:
      'Makes the tag under which the OS accounts for one kind of resource. Returns 0 on failure.',
    returns: 'ResourceTag *',
    parameters: { module: 'LONG', description: 'const char *', signature: 'LONG' },
    evidence: 'observed',
    blocking: true,
  }),
  Alloc: routine({
    summary: 'Allocates memory, not zeroed. Returns 0 on failure.',
    returns: 'void *',
    parameters: { size: 'LONG', tag: 'ResourceTag *' },
    evidence: 'observed',
    needsInterruptsOff: true,
    result: 'new-memory',
  }),
  Free: routine({
    summary: 'Returns memory from Alloc or AllocSleepOK.',
    returns: 'void',
    parameters: { memory: 'void *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  AllocSemiPermMemory: routine({
    summary: 'Allocates long-lived memory. Returns 0 on failure.',
    returns: 'void *',
    parameters: { size: 'LONG', tag: 'ResourceTag *' },
    evidence: 'observed',
    result: 'new-memory',
  }),
  FreeSemiPermMemory: routine({
    summary: 'Returns memory from AllocSemiPermMemory.',
    returns: 'void',
    parameters: { memory: 'void *' },
    evidence: 'observed',
  }),
  AllocSleepOK: routine({
    summary: 'Allocates memory and may sleep to get it. Returns 0 on failure.',
    returns: 'void *',
    parameters: { size: 'LONG', tag: 'ResourceTag *', slept: 'LONG *' },
    evidence: 'published',
    blocking: true,
    versions: ['4.10'],
    result: 'new-memory',
    writes: ['slept'],
  }),
  AllocBufferBelow16Meg: routine({
    summary: 'Allocates a buffer that an ISA bus master can reach. Returns 0 on failure.',
    returns: 'void *',
    parameters: { size: 'LONG', actualSize: 'LONG *', tag: 'ResourceTag *' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
    result: 'new-memory',
    writes: ['actualSize'],
  }),
  FreeBufferBelow16Meg: routine({
    summary: 'Returns a buffer from AllocBufferBelow16Meg.',
    returns: 'void',
    parameters: { memory: 'void *' },
    evidence: 'unconfirmed',
    needsInterruptsOff: true,
  }),
};
