import { SHARING_FLAGS, UNUSED_CHANNEL } from '../../spec/constants';
import { OPTION_NAMES, STRUCTURES, type OptionName } from '../../spec/structures';
import { parseNumber } from '../../formats/numbers';
import { hex } from '../../support/format';
import type { Kernel } from '../kernel';
import { describeClaim, type Claim } from '../resources';
import { findConflict, PARAGRAPH } from './hardware-options';
import { hasWoken, type Implementations } from './routine-call';

interface Option {
  field: OptionName;
  /** The first is the one that messages use. */
  keywords: string[];
  label: string;
  kind: Claim['kind'];
  radix: 10 | 16;
  largest: number;
  sharingFlag: number;
  lengthField?: OptionName;
}

function pair(
  kind: Claim['kind'],
  field: 'port' | 'memory' | 'interrupt' | 'dma',
  keywords: string[],
  label: string,
  largest: number,
): Option[] {
  return ([0, 1] as const).map((index) => ({
    field: `${field}${index}`,
    keywords: keywords.flatMap((keyword) =>
      index === 0 ? [keyword, `${keyword}0`] : [`${keyword}1`],
    ),
    label: index === 0 ? label : `second ${label}`,
    kind,
    radix: field === 'dma' ? 10 : 16,
    largest,
    sharingFlag: SHARING_FLAGS[`${field.toUpperCase() as Uppercase<typeof field>}${index}`],
    lengthField: field === 'port' || field === 'memory' ? `${field}Length${index}` : undefined,
  }));
}

const OPTIONS: Option[] = [
  {
    field: 'slot',
    keywords: ['slot'],
    label: 'slot',
    kind: 'slot',
    radix: 10,
    largest: 0xffff,
    sharingFlag: 0,
  },
  ...pair('port', 'port', ['port'], 'I/O port', 0xffff),
  ...pair('memory', 'memory', ['mem', 'memory'], 'memory address', 0xffff_ffff),
  ...pair('interrupt', 'interrupt', ['int', 'irq'], 'interrupt number', 15),
  ...pair('DMA channel', 'dma', ['dma'], 'DMA channel', 7),
];

const MOST_CHOICES = 256;
const FAILURE = 1;
const config = STRUCTURES.IOConfig.fields;

/** One call of ParseDriverParameters. It starts again after each prompt, with the answers so far added to the command line. */
class Parser {
  constructor(
    private readonly kernel: Kernel,
    private readonly configuration: number,
    private readonly lists: number,
    private readonly needs: number,
    private readonly text: string,
  ) {}

  /** Undefined while the process waits for the operator. */
  parse(): number | undefined {
    const values = new Map<OptionName, number>();
    for (const option of OPTIONS.filter(({ field }) => this.isNeeded(field))) {
      const given = this.given(option);
      const complaint = given === undefined ? undefined : this.judge(option, given);
      if (given === undefined || complaint) return this.ask(option, complaint);
      const value = parseValue(option, given);
      values.set(option.field, value);
      const length = this.lengthFor(option, value);
      if (option.lengthField && length !== undefined) values.set(option.lengthField, length);
    }
    const { guest } = this.kernel;
    for (const field of ['interrupt0', 'interrupt1', 'dma0', 'dma1'] as const) {
      if (guest.readField(this.configuration, config[field]) === 0)
        guest.writeField(this.configuration, config[field], UNUSED_CHANNEL);
    }
    for (const [field, value] of values) guest.writeField(this.configuration, config[field], value);
    return 0;
  }

  private isNeeded(field: OptionName): boolean {
    return (this.needs & (1 << OPTION_NAMES.indexOf(field))) !== 0;
  }

  /** The last value given, so that an answer overrides the command line. */
  private given({ keywords }: Option): string | undefined {
    const settings = [...this.text.matchAll(/(?<![^\s,])([a-z]+\d?)\s*=\s*([^\s,]*)/gi)];
    return settings.findLast(([, keyword]) => keywords.includes(keyword.toLowerCase()))?.[2];
  }

  private choices(field: OptionName): number[] {
    const { guest } = this.kernel;
    const list =
      this.lists === 0 ? 0 : guest.readField(this.lists, STRUCTURES.AdapterOptions.fields[field]);
    const count = list === 0 ? 0 : Math.min(guest.read(list), MOST_CHOICES);
    return Array.from({ length: count }, (_, index) => guest.read(list + 4 + index * 4));
  }

  /** The length that is listed beside the chosen address, or else the first. */
  private lengthFor({ field, lengthField }: Option, value: number): number | undefined {
    const lengths = lengthField ? this.choices(lengthField) : [];
    return lengths[this.choices(field).indexOf(value)] ?? lengths[0];
  }

  private judge(option: Option, given: string): string | undefined {
    const value = parseValue(option, given);
    const choices = this.choices(option.field);
    const setting = `${option.keywords[0]}=${given}`;
    if (Number.isNaN(value))
      return `${setting} is not a ${option.radix === 16 ? 'hexadecimal' : 'decimal'} ${option.label}`;
    if (choices.length > 0 && !choices.includes(value))
      return `${setting} is not supported by the driver`;
    const shared =
      (this.kernel.guest.readField(this.configuration, config.sharing) & option.sharingFlag) !== 0;
    const length =
      (this.lengthFor(option, value) ?? 0) * (option.kind === 'memory' ? PARAGRAPH : 1);
    const claim = { kind: option.kind, first: value, length: Math.max(length, 1), shared };
    const holder = findConflict(this.kernel, claim);
    return holder && `Hardware conflict: ${describeClaim(claim)} is in use by ${holder}`;
  }

  private ask(option: Option, complaint: string | undefined): number | undefined {
    const { kernel } = this;
    const [keyword] = option.keywords;
    const listed = this.choices(option.field).map((value) =>
      option.radix === 16 ? hex(value) : String(value),
    );
    const free = listed.filter((value) => !this.judge(option, value));
    if (complaint) kernel.screen.notice(`${complaint}.`);
    if (listed.length > 0 && free.length === 0) {
      kernel.screen.notice(
        `Every ${option.label} that the driver supports (${listed.join(', ')}) is in use.`,
      );
      return FAILURE;
    }
    if (!kernel.processes.maySleep || !kernel.operator.isAvailable) {
      const fix = `Give ${keyword}= with ${free.length > 0 ? `one of ${free.join(', ')}` : `the ${option.label}`} on the LOAD command.`;
      kernel.screen.notice(complaint ? fix : `The parameter ${keyword} is missing. ${fix}`);
      return FAILURE;
    }
    if (free.length > 0)
      kernel.screen.notice(`Supported ${option.label} values are ${free.join(', ')}`);
    kernel.operator.askParameter(
      keyword,
      `${option.label[0].toUpperCase()}${option.label.slice(1)} (${keyword})`,
      free[0],
    );
    kernel.processes.sleep('operator');
    return undefined;
  }
}

function parseValue({ radix, largest }: Option, text: string): number {
  const value = parseNumber(text, radix === 16 ? 'hexadecimal' : 'decimal') ?? NaN;
  return value <= largest ? value : NaN;
}

export const PARAMETER_ROUTINES = {
  ParseDriverParameters(
    kernel,
    configuration,
    _reserved1,
    lists,
    _reserved2,
    _reserved3,
    needs,
    commandLine,
  ) {
    const answers = hasWoken(kernel)
      ? kernel.operator.parameterAnswers
      : kernel.operator.forgetParameterAnswers();
    if (answers === undefined) return FAILURE;
    const text = commandLine === 0 ? '' : kernel.guest.string(commandLine);
    return new Parser(kernel, configuration, lists, needs, `${text} , ${answers}`).parse();
  },
} satisfies Implementations;
