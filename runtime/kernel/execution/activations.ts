import { INTERRUPT_FLAG, Protection, REGISTER_NAMES } from '../../cpu/contract';
import { ENTRY_POINTS, type EntryKind } from '../../spec/entry-points';
import { MICROSECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { Table } from '../../state/table';
import { isGateway, RETURN_GATEWAY, STACK_COUNT, STACK_SIZE, stackTop } from '../address-map';
import type { Kernel } from '../kernel';
import { ActivationRow, type Activation } from './activation';

export const CODE_SELECTOR = 0x08;
export const DATA_SELECTOR = 0x10;
/** What the OS keeps in the registers that an entry point must preserve. None is a mapped address. */
export const PRESERVED_VALUES = {
  ebx: 0xebb0_ebb0,
  esi: 0xe510_e510,
  edi: 0xed10_ed10,
  ebp: 0xeb90_eb90,
};

const INITIAL_REGISTERS = Uint32Array.from(REGISTER_NAMES, (name) => {
  if (name in PRESERVED_VALUES) return PRESERVED_VALUES[name as keyof typeof PRESERVED_VALUES];
  return name === 'cs'
    ? CODE_SELECTOR
    : name.length === 2
      ? DATA_SELECTOR
      : name === 'eflags'
        ? 2
        : 0;
});
const EIP = REGISTER_NAMES.indexOf('eip');
const ESP = REGISTER_NAMES.indexOf('esp');
const EFLAGS = REGISTER_NAMES.indexOf('eflags');

/** The OS's own frame, above the arguments. */
const ARGUMENT_AREA = 64;
const DISPATCH_TIME = 2 * MICROSECOND;
/** Kept for ISRs and polls, however many processes sleep. */
const RESERVED_STACKS = 24;

/** Calls entry points, and moves them on and off the CPUs. */
export class Activations {
  readonly table: Table<typeof ActivationRow.fields>;
  private readonly savedRegisters: Uint32Array[];

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.table = new Table(arena, ActivationRow, STACK_COUNT);
    this.savedRegisters = Array.from({ length: STACK_COUNT + 1 }, () =>
      arena.words(REGISTER_NAMES.length),
    );
  }

  get current(): Activation | undefined {
    const slot = this.kernel.cpu.state.activation;
    return slot === 0 ? undefined : this.table.at(slot);
  }

  /** The current activation, where the caller knows that there is one. */
  get running(): Activation {
    return this.table.at(this.kernel.cpu.state.activation);
  }

  get hasRoomForProcess(): boolean {
    return this.table.count < STACK_COUNT - RESERVED_STACKS;
  }

  /** For the start of a sentence. */
  nameOf(activation: Activation): string {
    return activation.entry === 'ISR' ? 'The ISR' : ENTRY_POINTS[activation.entry].name;
  }

  /** Its registers in the order of REGISTER_NAMES, on its CPU or put aside. */
  registersOf(activation: Activation): Uint32Array {
    const cpu = this.kernel.cpus[activation.cpu];
    return cpu.state.activation === activation.slot
      ? cpu.registers.words
      : this.savedRegisters[activation.slot];
  }

  /** The instruction that it is at; inside the OS, the one that took it there. */
  placeOf(activation: Activation): number {
    const eip = this.registersOf(activation)[EIP];
    return isGateway(eip) || activation.halted || activation.runningData
      ? activation.lastInstruction
      : eip;
  }

  /** Prepares a call that has not yet a CPU. With no stack left it abends the server. */
  create(
    entry: EntryKind,
    module: number,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const { kernel } = this;
    const activation = this.table.add();
    if (!activation) {
      kernel.findings.report(
        'bad-memory-access',
        () => 'Interrupts nest so deeply that the stack overflows.',
        {},
        'Mask the line before enabling interrupts.',
      );
      kernel.abend('Stack overflow detected by kernel');
      return undefined;
    }
    const top = stackTop(activation.slot);
    const stackEnd = top - ARGUMENT_AREA;
    activation.entry = entry;
    activation.module = module;
    activation.stackEnd = stackEnd;
    activation.lastInstruction = address;
    kernel.memory.protect(top - STACK_SIZE, STACK_SIZE, Protection.Data);
    kernel.memory.view.setUint32(stackEnd, RETURN_GATEWAY, true);
    for (let index = 0; index < args.length; index++)
      kernel.memory.view.setUint32(stackEnd + 4 + index * 4, args[index], true);

    const registers = this.savedRegisters[activation.slot];
    registers.set(INITIAL_REGISTERS);
    registers[EIP] = address;
    registers[ESP] = stackEnd;
    if (ENTRY_POINTS[entry].interruptsEnabled) registers[EFLAGS] |= INTERRUPT_FLAG;
    return activation;
  }

  /** Starts a call on the present CPU, over whatever that is running. */
  call(
    entry: EntryKind,
    module: number,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const activation = this.create(entry, module, address, args);
    if (activation) this.enter(activation);
    return activation;
  }

  enter(activation: Activation): void {
    const { cpu, limits } = this.kernel;
    const interrupted = cpu.state.activation;
    if (interrupted !== 0) this.savedRegisters[interrupted].set(cpu.registers.words);
    activation.interrupted = interrupted;
    activation.cpu = cpu.index;
    activation.waiting = 'no';
    cpu.registers.words.set(this.savedRegisters[activation.slot]);
    cpu.state.activation = activation.slot;
    cpu.state.now += DISPATCH_TIME;
    limits.startStretch(activation);
  }

  /** Takes the running activation off its CPU, which goes back to what was interrupted or to the OS. */
  leave(activation: Activation): void {
    const { cpu, limits } = this.kernel;
    limits.endStretch(activation);
    this.savedRegisters[activation.slot].set(cpu.registers.words);
    cpu.state.activation = activation.interrupted;
    if (activation.interrupted === 0) {
      cpu.registers.eflags = INTERRUPT_FLAG | 2;
      cpu.state.mayHaveWork = true;
      return;
    }
    cpu.registers.words.set(this.savedRegisters[activation.interrupted]);
    limits.excuse(
      this.table.at(activation.interrupted),
      cpu.state.now - activation.stretchStart + DISPATCH_TIME,
    );
  }

  /** Ends an activation that is on no CPU. */
  destroy(activation: Activation): void {
    this.kernel.memory.protect(stackTop(activation.slot) - STACK_SIZE, STACK_SIZE, Protection.None);
    this.table.remove(activation);
  }
}
