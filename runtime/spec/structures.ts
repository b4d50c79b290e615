import { declare, type Evidence } from './routine';

export interface Field {
  type: string;
  offset: number;
  size: number;
  /** Present for an array. */
  count?: number;
}

export interface Structure<Name extends string = string> {
  summary: string;
  evidence: Evidence;
  size: number;
  fields: Record<Name, Field>;
}

export function declareField(name: string, { type, count }: Field): string {
  return declare(type, count ? `${name}[${count}]` : name);
}

const SIZES: Record<string, number> = { BYTE: 1, char: 1, WORD: 2 };

/** Lays fields out in order with no padding. A field is a C type, or a type and an array length. */
function packed<Name extends string>(
  summary: string,
  evidence: Evidence,
  types: Record<Name, string | [string, number]>,
): Structure<Name> {
  const fields = {} as Record<Name, Field>;
  let offset = 0;
  for (const name of Object.keys(types) as Name[]) {
    const declared: string | [string, number] = types[name];
    const [type, count] = typeof declared === 'string' ? [declared] : declared;
    const size = (SIZES[type] ?? 4) * (count ?? 1);
    fields[name] = { type, offset, size, count };
    offset += size;
  }
  return { summary, evidence, size: offset, fields };
}

const choices = 'const LONG *';

export const STRUCTURES = {
  IOConfig: packed(
    "A card's hardware options. Port 0, the interrupts, " +
      'the DMA channels and the tag are observed; the rest follows the LAN structure.',
    'published',
    {
      link: 'void *',
      sharing: 'WORD',
      slot: 'WORD',
      port0: 'WORD',
      portLength0: 'WORD',
      port1: 'WORD',
      portLength1: 'WORD',
      memory0: 'LONG',
      memoryLength0: 'WORD',
      memory1: 'LONG',
      memoryLength1: 'WORD',
      interrupt0: 'BYTE',
      interrupt1: 'BYTE',
      dma0: 'BYTE',
      dma1: 'BYTE',
      tag: 'ResourceTag *',
      configuration: 'void *',
      commandString: 'char *',
      name: ['char', 18],
      linearMemory0: 'void *',
      linearMemory1: 'void *',
      channel: 'WORD',
      reserved: ['BYTE', 6],
    },
  ),
  AdapterOptions: packed(
    'The choices for each option: 0, or a count followed by that many values. ' +
      'Port 0 and interrupt 0 are observed.',
    'unconfirmed',
    {
      slot: choices,
      port0: choices,
      portLength0: choices,
      port1: choices,
      portLength1: choices,
      memory0: choices,
      memoryLength0: choices,
      memory1: choices,
      memoryLength1: choices,
      interrupt0: choices,
      interrupt1: choices,
      dma0: choices,
      dma1: choices,
    },
  ),
  IORequest: packed("A read or a write. `link` is the driver's own, and starts as 0.", 'observed', {
    link: 'IORequest *',
    disk: 'void *',
    completionCode: 'WORD',
    function: 'BYTE',
    sectorCount: 'BYTE',
    firstSector: 'LONG',
    buffer: 'void *',
  }),
  IOCTLRequest: packed('A control request. Subfunctions above 3 are unconfirmed.', 'observed', {
    link: 'IOCTLRequest *',
    card: 'void *',
    completionCode: 'WORD',
    function: 'BYTE',
    subfunction: 'BYTE',
    disk: 'void *',
    buffer: 'void *',
  }),
  AESEvent: packed('A timer that fires once, `delay` ticks after it is scheduled.', 'observed', {
    link: 'AESEvent *',
    delay: 'LONG',
    wakeTime: 'LONG',
    routine: 'DriverRoutine',
    tag: 'ResourceTag *',
  }),
};

export type OptionName = keyof typeof STRUCTURES.AdapterOptions.fields;
/** In the order of their bits in the `needs` argument of ParseDriverParameters. */
export const OPTION_NAMES = Object.keys(STRUCTURES.AdapterOptions.fields) as readonly OptionName[];
