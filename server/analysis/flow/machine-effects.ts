// Changes to the interrupt flag and the interrupt controller, and the time that they take.
import { INSTRUCTION_TIME, PORT_TIME } from '../../../runtime/spec/timing';
import type { Note, Site } from '../../graph/graph';
import type { FlagCause, Spans } from '../summaries/summary';
import { choicesOf, isUnresolved, type Flag, type Value } from '../values/value';
import { forgetMemory } from './forgetting';
import type { Run } from './run';
import { leastOfBoth, RESTART_BOTH, taking } from './spans';
import type { State } from './state';

export const PIC_COMMAND_PORTS = [0x20, 0xa0];
const PIC_MASK_PORTS = [0x21, 0xa1];
const SPECIFIC_EOI = 0x60;

function isEoiCommand(value: number): boolean {
  return (value & 0x38) === 0x20;
}

/** 60h with the number of a line added to it, or set in it. */
function isSpecificEoi(value: Value): boolean {
  if (value.kind !== 'symbolic') return false;
  const byte = value.operation?.operator === '&' ? value.operation.left : value;
  const isSum = byte.kind === 'symbolic' && byte.offset === SPECIFIC_EOI;
  return isSum || (value.numbers.ones & 0xff) === SPECIFIC_EOI;
}

/** Undefined if it may or may not be. */
function isEoi(value: Value): boolean | undefined {
  const choices = choicesOf(value);
  if (choices) return choices.every(isEoiCommand);
  return isSpecificEoi(value) ? true : undefined;
}

function isAmong(port: Value, ports: readonly number[]): boolean {
  return choicesOf(port)?.every((choice) => ports.includes(choice)) ?? false;
}

export class MachineEffects {
  /** The least time of the current instruction, over all the states that met it. */
  spans: Spans | undefined = undefined;
  /** The current instruction lost track of the flag. */
  lost = false;

  constructor(private readonly run: Run) {}

  beginInstruction(): void {
    this.spans = undefined;
    this.lost = false;
  }

  spend(spans: Spans): void {
    this.spans = leastOfBoth(this.spans, spans);
  }

  /** The function itself sets the flag. */
  setFlag(state: State, flag: Flag, cause: FlagCause): void {
    if (flag === 'enabled' && state.flag !== 'enabled')
      this.run.events.push({ kind: 'enable', ...state.momentAt(cause.site) });
    this.changeFlag(state, flag, cause);
    this.spend(taking(0, flag));
  }

  changeFlag(state: State, flag: Flag, cause: FlagCause): void {
    if (flag === state.flag) return;
    const undoes = state.cause && !cause.call && !this.lost ? state.cause : undefined;
    if (undoes) this.run.events.push({ kind: 'flag-restored', cause: undoes.site });
    if (flag !== 'disabled') state.releaseSavedFlags();
    state.flag = flag;
    state.cause = cause;
  }

  /** `count` is that of a string instruction. */
  spendOnPort(state: State, count: Value | undefined): void {
    const time = count ? leastCount(count) * (PORT_TIME + INSTRUCTION_TIME) : PORT_TIME;
    this.spend(taking(time, state.flag));
  }

  spendOnRepeats(state: State, count: Value): void {
    this.spend(taking(leastCount(count) * INSTRUCTION_TIME, state.flag));
  }

  /** Both values must be refined. */
  writePort(state: State, port: Value, value: Value, site: Site): void {
    if (isAmong(port, PIC_MASK_PORTS)) state.mask = 'masked';
    const isController = isAmong(port, PIC_COMMAND_PORTS);
    if (!isController && !isUnresolved(port)) return;
    const sendsEoi = isEoi(value);
    if (isController && sendsEoi)
      this.run.events.push({ kind: 'direct-eoi', ...state.momentAt(site) });
    if (sendsEoi !== false) state.eoi = true;
  }

  /** Unseen code may do anything, so nothing is held against what follows it. */
  loseTrack(state: State, note: Note): void {
    this.run.events.push({ kind: 'note', note });
    this.lost = true;
    this.changeFlag(state, 'unknown', { site: note.site });
    state.eoi = true;
    state.mask = 'masked';
    state.direction = 'clear';
    this.yieldProcessor(state);
  }

  yieldProcessor(state: State): void {
    forgetMemory(this.run, state);
    state.forgetTicks();
    this.spend(RESTART_BOTH);
  }
}

function leastCount(count: Value): number {
  const choices = choicesOf(count) ?? [0];
  return Math.min(...choices.map((choice) => choice >>> 0));
}
