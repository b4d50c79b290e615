import { parseNumber } from '../../../formats/numbers';
import { SHARING_FLAGS } from '../../../spec/constants';
import type { OptionName } from '../../../spec/structures';
import { hex } from '../../../support/format';
import type { Claim } from '../../services/hardware-claims';

/** A hardware option that the LOAD command can set. */
export interface Option {
  field: OptionName;
  lengthField?: OptionName;
  /** The first is the one that messages use. */
  keywords: string[];
  label: string;
  kind: Claim['kind'];
  base: 'decimal' | 'hexadecimal';
  largest: number;
  sharingFlag: number;
}

const port = { kind: 'port', base: 'hexadecimal', largest: 0xffff } as const;
const memory = { kind: 'memory', base: 'hexadecimal', largest: 0xffff_ffff } as const;
const interrupt = { kind: 'interrupt', base: 'hexadecimal', largest: 15 } as const;
const dma = { kind: 'DMA channel', base: 'decimal', largest: 7 } as const;

export const OPTIONS: readonly Option[] = [
  {
    kind: 'slot',
    base: 'decimal',
    largest: 0xffff,
    field: 'slot',
    keywords: ['slot'],
    label: 'slot',
    sharingFlag: 0,
  },
  {
    ...port,
    field: 'port0',
    lengthField: 'portLength0',
    keywords: ['port', 'port0'],
    label: 'I/O port',
    sharingFlag: SHARING_FLAGS.PORT0,
  },
  {
    ...port,
    field: 'port1',
    lengthField: 'portLength1',
    keywords: ['port1'],
    label: 'second I/O port',
    sharingFlag: SHARING_FLAGS.PORT1,
  },
  {
    ...memory,
    field: 'memory0',
    lengthField: 'memoryLength0',
    keywords: ['mem', 'mem0', 'memory', 'memory0'],
    label: 'memory address',
    sharingFlag: SHARING_FLAGS.MEMORY0,
  },
  {
    ...memory,
    field: 'memory1',
    lengthField: 'memoryLength1',
    keywords: ['mem1', 'memory1'],
    label: 'second memory address',
    sharingFlag: SHARING_FLAGS.MEMORY1,
  },
  {
    ...interrupt,
    field: 'interrupt0',
    keywords: ['int', 'int0', 'irq', 'irq0'],
    label: 'interrupt number',
    sharingFlag: SHARING_FLAGS.INTERRUPT0,
  },
  {
    ...interrupt,
    field: 'interrupt1',
    keywords: ['int1', 'irq1'],
    label: 'second interrupt number',
    sharingFlag: SHARING_FLAGS.INTERRUPT1,
  },
  {
    ...dma,
    field: 'dma0',
    keywords: ['dma', 'dma0'],
    label: 'DMA channel',
    sharingFlag: SHARING_FLAGS.DMA0,
  },
  {
    ...dma,
    field: 'dma1',
    keywords: ['dma1'],
    label: 'second DMA channel',
    sharingFlag: SHARING_FLAGS.DMA1,
  },
];

const SETTING = /(?<![^\s,])([a-z]+\d?)\s*=\s*([^\s,]*)/gi;

/** The last value given, so that an answer overrides the command line. */
export function givenIn(commandLine: string, { keywords }: Option): string | undefined {
  const settings = [...commandLine.matchAll(SETTING)];
  return settings.findLast(([, keyword]) => keywords.includes(keyword.toLowerCase()))?.[2];
}

/** NaN if the text is no value of the option. */
export function parseValue({ base, largest }: Option, text: string): number {
  const value = parseNumber(text, base) ?? NaN;
  return value <= largest ? value : NaN;
}

export function showValue({ base }: Option, value: number): string {
  return base === 'hexadecimal' ? hex(value) : String(value);
}
