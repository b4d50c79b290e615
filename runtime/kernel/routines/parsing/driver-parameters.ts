import { UNUSED_CHANNEL } from '../../../spec/constants';
import { OPTION_NAMES, STRUCTURES, type OptionName } from '../../../spec/structures';
import { capitalize } from '../../../support/format';
import type { Operator } from '../../console/operator';
import type { Screen } from '../../core/screen';
import { PARAGRAPH, type HardwareClaims } from '../../services/hardware-claims';
import type { GuestAccess } from '../../services/memory/guest-access';
import type { Processes } from '../../services/processes';
import { FAILURE, SUCCESS } from '../implementation';
import { givenIn, OPTIONS, parseValue, showValue, type Option } from './options';

/** The addresses of the driver's IOConfig, and of its AdapterOptions or 0. */
interface Card {
  config: number;
  lists: number;
}

const MOST_CHOICES = 256;
const CHANNEL_FIELDS = ['interrupt0', 'interrupt1', 'dma0', 'dma1'] as const;
const { fields } = STRUCTURES.IOConfig;

/**
 * ParseDriverParameters. It starts again after each prompt, with the answers so far added to the
 * command line.
 */
export class ParameterParser {
  constructor(
    private readonly claims: HardwareClaims,
    private readonly operator: Operator,
    private readonly processes: Processes,
    private readonly guest: GuestAccess,
    private readonly screen: Screen,
  ) {}

  /** Undefined while the process waits for the operator. */
  parse(config: number, lists: number, needs: number, commandLine: number): number | undefined {
    const answers = this.answersSoFar();
    if (answers === undefined) return FAILURE;
    const typed = commandLine === 0 ? '' : this.guest.string(commandLine);
    const card = { config, lists };
    const values = new Map<OptionName, number>();
    for (const option of OPTIONS) {
      const isNeeded = (needs & (1 << OPTION_NAMES.indexOf(option.field))) !== 0;
      if (!isNeeded) continue;
      const given = givenIn(`${typed} , ${answers}`, option);
      if (given === undefined) return this.ask(card, option);
      const complaint = this.judge(card, option, given);
      if (complaint) return this.ask(card, option, complaint);
      const value = parseValue(option, given);
      values.set(option.field, value);
      const length = this.lengthFor(card, option, value);
      if (option.lengthField && length !== undefined) values.set(option.lengthField, length);
    }
    this.store(config, values);
    return SUCCESS;
  }

  /** Undefined if the operator has cancelled. */
  private answersSoFar(): string | undefined {
    if (this.processes.hasWoken) return this.operator.parameterAnswers;
    this.operator.forgetParameterAnswers();
    return '';
  }

  private store(config: number, values: Map<OptionName, number>): void {
    const { guest } = this;
    for (const name of CHANNEL_FIELDS) {
      if (guest.readField(config, fields[name]) === 0)
        guest.writeField(config, fields[name], UNUSED_CHANNEL);
    }
    for (const [name, value] of values) guest.writeField(config, fields[name], value);
  }

  private choices({ lists }: Card, field: OptionName): number[] {
    const { guest } = this;
    if (lists === 0) return [];
    const list = guest.readField(lists, STRUCTURES.AdapterOptions.fields[field]);
    if (list === 0) return [];
    const count = Math.min(guest.read(list), MOST_CHOICES);
    return Array.from({ length: count }, (_, index) => guest.read(list + 4 + index * 4));
  }

  /** The length that is listed beside the chosen address, or else the first. */
  private lengthFor(card: Card, { field, lengthField }: Option, value: number): number | undefined {
    if (!lengthField) return undefined;
    const lengths = this.choices(card, lengthField);
    return lengths[this.choices(card, field).indexOf(value)] ?? lengths[0];
  }

  /** What is wrong with the value, if anything. */
  private judge(card: Card, option: Option, given: string): string | undefined {
    const value = parseValue(option, given);
    const choices = this.choices(card, option.field);
    const setting = `${option.keywords[0]}=${given}`;
    if (Number.isNaN(value)) return `${setting} is not a ${option.base} ${option.label}`;
    if (choices.length > 0 && !choices.includes(value))
      return `${setting} is not supported by the driver`;
    const sharing = this.guest.readField(card.config, fields.sharing);
    const unit = option.kind === 'memory' ? PARAGRAPH : 1;
    const length = (this.lengthFor(card, option, value) ?? 0) * unit;
    return this.claims.describeConflict({
      kind: option.kind,
      first: value,
      length: Math.max(length, 1),
      shared: (sharing & option.sharingFlag) !== 0,
    });
  }

  private ask(card: Card, option: Option, complaint?: string): number | undefined {
    const { screen, operator, processes } = this;
    const { label } = option;
    const [keyword] = option.keywords;
    const listed = this.choices(card, option.field).map((value) => showValue(option, value));
    const free = listed.filter((value) => !this.judge(card, option, value));
    if (complaint) screen.notice(`${complaint}.`);
    if (listed.length > 0 && free.length === 0) {
      screen.notice(`Every ${label} that the driver supports (${listed.join(', ')}) is in use.`);
      return FAILURE;
    }
    if (!processes.maySleep || !operator.isAvailable) {
      const wanted = free.length > 0 ? `one of ${free.join(', ')}` : `the ${label}`;
      const fix = `Give ${keyword}= with ${wanted} on the LOAD command.`;
      screen.notice(complaint ? fix : `The parameter ${keyword} is missing. ${fix}`);
      return FAILURE;
    }
    if (free.length > 0) screen.notice(`Supported ${label} values are ${free.join(', ')}`);
    operator.askParameter(keyword, `${capitalize(label)} (${keyword})`, free[0]);
    processes.sleep('operator');
    return undefined;
  }
}
