import { INTERRUPT_FLAG, Protection, REGISTER_NAMES, type RegisterValues } from '../cpu/contract';
import type { PlacedModule } from '../debuginfo/target';
import { unwind } from '../debuginfo/unwinder';
import type { RegisterView } from '../devices/contract';
import { GATEWAY_NAMES, gatewayIndex } from '../kernel/address-map';
import type { Activation } from '../kernel/execution/activation';
import { bytesPoppedAt } from '../kernel/execution/traps';
import type { Kernel } from '../kernel/kernel';
import type { Module } from '../kernel/modules/modules';
import { ENTRY_POINTS, type EntryKind } from '../spec/entry-points';
import { isRoutineName } from '../spec/routines';
import type { ActivationView, CpuView, MachineView } from './contract';
import type { Drives } from './drives';
import {
  describeInterrupts,
  describeQueues,
  describeResources,
  describeTimers,
  describeWait,
} from './state-tables';

const PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x67];

/** How the jump, call or return at this address has moved ESP. */
function stackChangeAt(kernel: Kernel, address: number): number {
  const { bytes } = kernel.memory;
  let at = address;
  while (PREFIXES.includes(bytes[at])) at++;
  const isCall = bytes[at] === 0xe8 || (bytes[at] === 0xff && (bytes[at + 1] & 0x38) === 0x10);
  return isCall ? -4 : bytesPoppedAt(kernel, at);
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
    return address >= 0 && memory.firstDenied(address, length, false) < 0
      ? memory.bytes.slice(address, address + length)
      : undefined;
  }

  routineAt(address: number): string | undefined {
    return GATEWAY_NAMES[gatewayIndex(address)];
  }

  cpus(): CpuView[] {
    const { table } = this.kernel.activations;
    return this.kernel.cpus.map(({ index, state, registers }) => {
      const activations: ActivationView[] = [];
      for (let row = table.get(state.activation); row; row = table.get(row.interrupted))
        activations.push(this.activation(row));
      return {
        index,
        time: state.now,
        activations,
        registers: activations[0]?.registers ?? registers.values(),
      };
    });
  }

  sleeping(): ActivationView[] {
    return this.kernel.activations.table
      .filter(({ waiting }) => waiting !== 'no')
      .map((process) => this.activation(process));
  }

  /** Once it has left the driver's code, it is shown as it was at the call, jump or return that took it out. */
  registersOf(activation: Activation): RegisterValues {
    const { kernel } = this;
    const words = kernel.activations.registersOf(activation);
    const registers = Object.fromEntries(
      REGISTER_NAMES.map((name, index) => [name, words[index]]),
    ) as RegisterValues;
    if (
      activation.steps === 0 ||
      activation.runningData ||
      kernel.memory.protectionAt(registers.eip) === Protection.Code
    )
      return registers;
    return {
      ...registers,
      eip: activation.lastInstruction,
      esp: (registers.esp - stackChangeAt(kernel, activation.lastInstruction)) >>> 0,
    };
  }

  activation(activation: Activation): ActivationView {
    const { kernel } = this;
    const { entry, offSince, stackEnd } = activation;
    const registers = this.registersOf(activation);
    const isAsleep = activation.waiting !== 'no';
    const interrupter = kernel.activations.table.find(
      (row) => row.interrupted === activation.slot && row.waiting === 'no',
    );
    const now = interrupter?.stretchStart ?? kernel.cpus[activation.cpu].state.now;
    const routine = this.routineAt(
      kernel.activations.registersOf(activation)[REGISTER_NAMES.indexOf('eip')],
    );
    return {
      id: activation.serial,
      entry,
      level: ENTRY_POINTS[entry].level,
      module: this.place(kernel.modules.table.at(activation.module)),
      irq: entry === 'ISR' ? activation.irq : undefined,
      interruptsEnabled: (registers.eflags & INTERRUPT_FLAG) !== 0,
      interruptsOff:
        isAsleep || offSince < 0
          ? undefined
          : { duration: now - offSince, address: activation.offAddress },
      heldFor: isAsleep ? 0 : now - activation.heldSince,
      routine: routine !== undefined && isRoutineName(routine) ? routine : undefined,
      waitingFor: isAsleep ? describeWait(kernel, activation) : undefined,
      registers,
      frames: () => unwind(this, registers, stackEnd),
    };
  }

  entryPoints(): ReturnType<MachineView['entryPoints']> {
    const { modules, storage, interrupts, timers, resources, memory } = this.kernel;
    const each = (
      addresses: Partial<Record<EntryKind, number>>,
      irq?: number,
    ): ReturnType<MachineView['entryPoints']> =>
      Object.entries(addresses).flatMap(([entry, address]) => {
        const module = modules.holding(address);
        return module
          ? [{ entry: entry as EntryKind, module: this.place(module), address, irq }]
          : [];
      });
    return [
      ...modules.table
        .all()
        .flatMap(({ start, check, exit }) =>
          each({ Initialize: start, Check: check, Unload: exit }),
        ),
      ...storage.cards.all().flatMap((card) =>
        each({
          ScanForDevices: card.scanForDevices,
          DeleteDevice: card.deleteDevice,
          IOCTLPoll: card.ioctlPoll,
        }),
      ),
      ...storage.disks.all().flatMap(({ ioPoll }) => each({ IOPoll: ioPoll })),
      ...interrupts.handlers.all().flatMap(({ routine, irq }) => each({ ISR: routine }, irq)),
      ...timers.table
        .filter(({ event }) => event < memory.size)
        .flatMap((timer) => each({ [timer.kind]: timers.routineOf(timer) })),
      ...resources.notifications
        .all()
        .flatMap(({ warn, report }) =>
          [warn, report].flatMap((address) => each({ EventNotification: address })),
        ),
    ];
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
