import { routine } from '../routine';

/** Physical addresses. */
export const ADDRESS_ROUTINES = {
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
};
