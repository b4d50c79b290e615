import { INTERRUPT_FLAG, Protection, REGISTER_NAMES, type RegisterValues } from '../cpu/contract';
import type { GuestMemory } from '../cpu/guest-memory';
import type { PlacedModule } from '../debuginfo/target';
import { unwind } from '../debuginfo/unwinder';
import type { RegisterView } from '../devices/contract';
import { isIsr, isOnCpu, type Activation } from '../kernel/core/activation';
import { gatewayAt } from '../kernel/core/gateways';
import type { Module } from '../kernel/core/modules';
import type { Kernel } from '../kernel/kernel';
import { bytesPoppedAt } from '../kernel/rules/traps';
import { ENTRY_POINTS, type EntryKind } from '../spec/entry-points';
import { isRoutineName } from '../spec/routines';
import type { ActivationView, CpuView, KnownEntryPoint, MachineView } from './contract';
import type { Drives } from './drives';
import {
  describeInterrupts,
  describeQueues,
  describeResources,
  describeTimers,
  describeWait,
  pendingEvents,
} from './state-tables';

/** The segment overrides, and the address size. */
const PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x67];
const DIRECT_CALL = 0xe8;
/** With 2 in the middle field of the next byte. */
const INDIRECT_CALL = 0xff;

/** How the jump, call or return at this address has moved ESP. */
function stackChangeAt(memory: GuestMemory, address: number): number {
  const { bytes } = memory;
  let at = address;
  while (PREFIXES.includes(bytes[at])) at++;
  const isIndirectCall = bytes[at] === INDIRECT_CALL && ((bytes[at + 1] >> 3) & 7) === 2;
  return bytes[at] === DIRECT_CALL || isIndirectCall ? -4 : bytesPoppedAt(memory, at);
}

export class View implements MachineView {
  private readonly placed = new Map<string, PlacedModule>();

  constructor(
    private readonly kernel: Kernel,
    private readonly drives: Drives,
  ) {}

  get modules(): PlacedModule[] {
    return this.kernel.modules.table.all().map((module) => this.place(module));
  }

  get prompt(): string | undefined {
    return this.kernel.operator.prompt;
  }

  read(address: number, length: number): Uint8Array | undefined {
    const { memory } = this.kernel;
    if (address < 0 || memory.firstDenied(address, length, false) >= 0) return undefined;
    return memory.bytes.slice(address, address + length);
  }

  routineAt(address: number): string | undefined {
    return gatewayAt(address);
  }

  cpus(): CpuView[] {
    return this.kernel.cpus.all.map((cpu) => {
      const activations = this.kernel.activations.nestedOn(cpu).map((row) => this.activation(row));
      return {
        index: cpu.index,
        time: cpu.state.now,
        activations,
        registers: activations[0]?.registers ?? cpu.registers.values(),
      };
    });
  }

  sleeping(): ActivationView[] {
    return this.kernel.activations.table
      .filter((process) => !isOnCpu(process))
      .map((process) => this.activation(process));
  }

  /** Once it has left the driver's code, it is shown as at the instruction that took it out. */
  registersOf(activation: Activation): RegisterValues {
    const { activations, memory } = this.kernel;
    const words = activations.registersOf(activation);
    const entries = REGISTER_NAMES.map((name, index) => [name, words[index]]);
    const registers = Object.fromEntries(entries) as RegisterValues;
    if (activation.steps === 0 || activation.runningData) return registers;
    if (memory.protectionAt(registers.eip) === Protection.Code) return registers;
    const eip = activation.lastInstruction;
    return { ...registers, eip, esp: (registers.esp - stackChangeAt(memory, eip)) >>> 0 };
  }

  activation(activation: Activation): ActivationView {
    const { activations, modules } = this.kernel;
    const { entry, stackEnd } = activation;
    const registers = this.registersOf(activation);
    const gateway = gatewayAt(activations.registersOf(activation)[REGISTER_NAMES.indexOf('eip')]);
    return {
      id: activation.serial,
      entry,
      level: ENTRY_POINTS[entry].level,
      module: this.place(modules.at(activation.module)),
      irq: isIsr(activation) ? activation.irq : undefined,
      interruptsEnabled: (registers.eflags & INTERRUPT_FLAG) !== 0,
      ...this.timesOf(activation),
      routine: gateway && isRoutineName(gateway) ? gateway : undefined,
      registers,
      frames: () => unwind(this, registers, stackEnd),
    };
  }

  entryPoints(): KnownEntryPoint[] {
    const { modules, storage, lines, notifications } = this.kernel;
    const known: KnownEntryPoint[] = [];
    const add = (entry: EntryKind, address: number, irq?: number): void => {
      const module = modules.holding(address);
      if (module) known.push({ entry, module: this.place(module), address, irq });
    };
    for (const { start, check, exit } of modules.table.all()) {
      add('Initialize', start);
      add('Check', check);
      add('Unload', exit);
    }
    for (const card of storage.cards.all()) {
      add('ScanForDevices', card.scanForDevices);
      add('DeleteDevice', card.deleteDevice);
      add('IOCTLPoll', card.ioctlPoll);
    }
    for (const { ioPoll } of storage.disks.all()) add('IOPoll', ioPoll);
    for (const { routine, irq } of lines.handlers.all()) add('ISR', routine, irq);
    for (const { timer, routine } of pendingEvents(this.kernel)) add(timer.kind, routine);
    for (const { warn, report } of notifications.table.all()) {
      add('EventNotification', warn);
      add('EventNotification', report);
    }
    return known;
  }

  interruptControllers(): RegisterView[] {
    return describeInterrupts(this.kernel, this);
  }

  adapters(): RegisterView[] {
    return this.kernel.hardware.adapters.map((adapter) => ({
      name: adapter.name,
      value: adapter.irq === undefined ? '' : `IRQ ${adapter.irq}`,
      children: adapter.describe(),
    }));
  }

  requestQueues(): RegisterView[] {
    return describeQueues(this.kernel);
  }

  timers(): RegisterView[] {
    return describeTimers(this.kernel, this);
  }

  resources(): RegisterView[] {
    return describeResources(this.kernel, this);
  }

  private timesOf(
    activation: Activation,
  ): Pick<ActivationView, 'heldFor' | 'interruptsOff' | 'waitingFor'> {
    const { activations, cpus } = this.kernel;
    if (!isOnCpu(activation))
      return { heldFor: 0, waitingFor: describeWait(this.kernel, activation) };
    // Its clocks stand still while an ISR runs over it.
    const isr = activations.table.find(
      (row) => row.interrupted === activation.slot && isOnCpu(row),
    );
    const now = isr?.stretchStart ?? cpus.all[activation.cpu].state.now;
    const { heldSince, offSince, offAddress } = activation;
    return {
      heldFor: now - heldSince,
      interruptsOff: offSince < 0 ? undefined : { duration: now - offSince, address: offAddress },
    };
  }

  /** One object for each placing, so that callers can compare them across stops. */
  private place({ serial, file, name, codeBase, dataBase }: Module): PlacedModule {
    const key = [serial, file, codeBase, dataBase].join();
    const module = this.placed.get(key) ?? {
      name,
      codeBase,
      dataBase,
      symbols: this.drives.file(file).symbols,
    };
    this.placed.set(key, module);
    return module;
  }
}
