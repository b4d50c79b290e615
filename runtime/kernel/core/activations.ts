import {
  INTERRUPT_FLAG,
  Protection,
  REGISTER_NAMES,
  type RegisterValues,
} from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { ENTRY_POINTS, type EntryKind } from '../../spec/entry-points';
import type { Arena } from '../../state/arena';
import { Table } from '../../state/table';
import { ActivationRow, isIsr, type Activation } from './activation';
import { STACK_COUNT, STACK_SIZE, stackBottom, stackTop } from './address-map';
import { IDLE_FLAGS, RESERVED_FLAG, type Cpu } from './cpu';
import type { Cpus } from './cpus';
import { gatewayAt, isGateway, RETURN_GATEWAY } from './gateways';

const CODE_SELECTOR = 0x08;
export const DATA_SELECTOR = 0x10;
/**
 * What the OS keeps in the registers that an entry point must preserve. None is a mapped address.
 */
export const PRESERVED_VALUES = {
  ebx: 0xebb0_ebb0,
  esi: 0xe510_e510,
  edi: 0xed10_ed10,
  ebp: 0xeb90_eb90,
};

const INITIAL_VALUES: Partial<RegisterValues> = {
  ...PRESERVED_VALUES,
  eflags: RESERVED_FLAG,
  cs: CODE_SELECTOR,
  ds: DATA_SELECTOR,
  es: DATA_SELECTOR,
  fs: DATA_SELECTOR,
  gs: DATA_SELECTOR,
  ss: DATA_SELECTOR,
};
const INITIAL_REGISTERS = Uint32Array.from(REGISTER_NAMES, (name) => INITIAL_VALUES[name] ?? 0);
const EIP = REGISTER_NAMES.indexOf('eip');
const ESP = REGISTER_NAMES.indexOf('esp');
const EFLAGS = REGISTER_NAMES.indexOf('eflags');

/** The OS's own frame, above the arguments. */
const ARGUMENT_AREA = 64;
/** Kept for ISRs and polls, however many processes sleep. */
const RESERVED_STACKS = 24;

/** The calls of entry points that are under way, with their stacks and registers. */
export class Activations {
  readonly table: Table<typeof ActivationRow.fields>;
  private readonly savedRegisters: Uint32Array[];

  constructor(
    arena: Arena,
    private readonly memory: GuestMemory,
    private readonly cpus: Cpus,
  ) {
    this.table = new Table(arena, ActivationRow, STACK_COUNT);
    this.savedRegisters = Array.from({ length: STACK_COUNT + 1 }, () =>
      arena.words(REGISTER_NAMES.length),
    );
  }

  /** The one that the current CPU is running. */
  get current(): Activation | undefined {
    const slot = this.cpus.current.state.activation;
    return slot === 0 ? undefined : this.table.at(slot);
  }

  /** The current activation, where the caller knows that there is one. */
  get running(): Activation {
    return this.table.at(this.cpus.current.state.activation);
  }

  /** The OS routine that the current CPU is in, for the start of a sentence. */
  get routineName(): string {
    return gatewayAt(this.cpus.current.registers.eip) ?? 'The OS';
  }

  get hasRoomForProcess(): boolean {
    return this.table.count < STACK_COUNT - RESERVED_STACKS;
  }

  /** The one that the CPU is running, then each that was interrupted. */
  nestedOn(cpu: Cpu): Activation[] {
    const nested: Activation[] = [];
    let activation = this.table.get(cpu.state.activation);
    while (activation) {
      nested.push(activation);
      activation = this.table.get(activation.interrupted);
    }
    return nested;
  }

  /** The ISRs on the current CPU, innermost first. */
  currentIsrs(): Activation[] {
    return this.nestedOn(this.cpus.current).filter(isIsr);
  }

  /** Its registers in the order of REGISTER_NAMES, on its CPU or put aside. */
  registersOf(activation: Activation): Uint32Array {
    const cpu = this.cpus.all[activation.cpu];
    if (cpu.state.activation === activation.slot) return cpu.registers.words;
    return this.savedRegisters[activation.slot];
  }

  /** The instruction that it is at; inside the OS, the one that took it there. */
  placeOf(activation: Activation): number {
    const eip = this.registersOf(activation)[EIP];
    const hasLeftCode = isGateway(eip) || activation.halted || activation.runningData;
    return hasLeftCode ? activation.lastInstruction : eip;
  }

  /** Prepares a call that has no CPU yet. Undefined if no stack is left. */
  create(
    entry: EntryKind,
    module: number,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const activation = this.table.add();
    if (!activation) return undefined;
    const stackEnd = stackTop(activation.slot) - ARGUMENT_AREA;
    activation.entry = entry;
    activation.module = module;
    activation.stackEnd = stackEnd;
    activation.lastInstruction = address;

    const { memory } = this;
    memory.protect(stackBottom(activation.slot), STACK_SIZE, Protection.Data);
    memory.view.setUint32(stackEnd, RETURN_GATEWAY, true);
    for (let index = 0; index < args.length; index++)
      memory.view.setUint32(stackEnd + 4 + index * 4, args[index], true);

    const registers = this.savedRegisters[activation.slot];
    registers.set(INITIAL_REGISTERS);
    registers[EIP] = address;
    registers[ESP] = stackEnd;
    if (ENTRY_POINTS[entry].interruptsEnabled) registers[EFLAGS] |= INTERRUPT_FLAG;
    return activation;
  }

  /** Gives it the current CPU, over whatever that is running. */
  switchTo(activation: Activation): void {
    const { state, registers, index } = this.cpus.current;
    const interrupted = state.activation;
    if (interrupted !== 0) this.savedRegisters[interrupted].set(registers.words);
    activation.interrupted = interrupted;
    activation.cpu = index;
    activation.waiting = 'no';
    registers.words.set(this.savedRegisters[activation.slot]);
    state.activation = activation.slot;
  }

  /** Gives the current CPU back to what the running activation interrupted, or to the OS. */
  switchFrom(activation: Activation): void {
    const { state, registers } = this.cpus.current;
    this.savedRegisters[activation.slot].set(registers.words);
    state.activation = activation.interrupted;
    if (activation.interrupted === 0) {
      registers.eflags = IDLE_FLAGS;
      state.mayHaveWork = true;
    } else {
      registers.words.set(this.savedRegisters[activation.interrupted]);
    }
  }

  /** Ends an activation that is on no CPU. */
  destroy(activation: Activation): void {
    this.memory.protect(stackBottom(activation.slot), STACK_SIZE, Protection.None);
    this.table.remove(activation);
  }
}
