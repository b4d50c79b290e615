import { hex } from '../../../support/format';
import type { InterruptOutput } from '../../buses/interrupt-output';
import type { PortMap } from '../../buses/port-map';
import type { Slot } from '../../buses/slot';
import type { PortRange } from '../../buses/system-ports';
import type { Adapter, AdapterConfig, HardwareFault, RegisterView } from '../../contract';
import { Faults } from '../faults';
import { Channel } from './channel';
import { execute } from './commands';
import { describeChannel } from './describe';
import { Drive } from './drive';
import {
  BUS_MASTER_PORTS,
  COMMAND_BLOCK_PORTS,
  CONTROL_OFFSET,
  DEVICE_CONTROL,
  REGISTER,
  STATUS,
} from './registers';

export interface AtaConfig extends AdapterConfig {
  port: number;
  irq: number;
  /** The first port of the bus-master registers. */
  busMaster?: number;
}

/** The task file's fields, by offset. */
const LATCHES = [
  undefined,
  'features',
  'sectorCount',
  'sectorNumber',
  'cylinderLow',
  'cylinderHigh',
  'deviceHead',
] as const;
const UNIT_NAMES = ['master', 'slave'];
const FLOATING_BUS = 0xff;

export function ataName(port: number): string {
  return `ATA at ${hex(port)}`;
}

/** The registers of one ATA channel, as the processor sees them. */
export class AtaAdapter implements Adapter {
  readonly name: string;
  readonly port: number;
  readonly irq: number;
  private readonly interrupt: InterruptOutput;
  private readonly faults: Faults;
  private readonly channel: Channel;

  constructor(
    private readonly config: AtaConfig,
    { host, ports, interrupts, addDisk }: Slot,
  ) {
    const { port, irq } = config;
    const name = ataName(port);
    this.name = name;
    this.port = port;
    this.irq = irq;
    this.interrupt = interrupts.connect(name, irq);
    this.faults = new Faults(host, this.interrupt);
    const drives = config.disks.map((diskConfig, unit) => {
      const disk = addDisk(`${name} ${UNIT_NAMES[unit]}`, diskConfig);
      return new Drive(host.arena, disk, `NW${hex(port, 4)}${unit}`);
    });
    this.channel = new Channel(name, host, drives, this.interrupt, this.faults);

    this.claimPorts(ports);
  }

  reset(): void {
    this.channel.powerOn();
  }

  inject(fault: HardwareFault): void {
    this.faults.inject(fault);
  }

  describe(): RegisterView[] {
    return [
      ...describeChannel(this.channel),
      this.interrupt.describe(),
      ...this.describeBusMaster(),
      ...this.faults.describe(),
    ];
  }

  private claimPorts(ports: PortMap): void {
    const { buffer, busMaster } = this.channel;
    const range = (first: number, count: number): PortRange => ({ owner: this.name, first, count });
    ports.claim(range(this.port, 1), {
      read: (_offset, size) => buffer.read(size),
      write: (_offset, size, value) => buffer.write(size, value),
      wide: true,
    });
    ports.claim(range(this.port + 1, COMMAND_BLOCK_PORTS - 1), {
      read: (offset) => this.readRegister(offset + 1),
      write: (offset, _size, value) => this.writeRegister(offset + 1, value),
    });
    ports.claim(range(this.port + CONTROL_OFFSET, 1), {
      read: () => this.status,
      write: (_offset, _size, value) => this.writeDeviceControl(value),
    });
    if (this.config.busMaster === undefined) return;
    ports.claim(range(this.config.busMaster, BUS_MASTER_PORTS), {
      read: (offset) => busMaster.read(offset),
      write: (offset, _size, value) => busMaster.write(offset, value),
    });
  }

  private describeBusMaster(): RegisterView[] {
    const { busMaster } = this.config;
    if (busMaster === undefined) return [];
    const children = this.channel.busMaster.describe();
    return [{ name: 'Bus master', value: `at ${hex(busMaster)}`, children }];
  }

  /** The master answers for an absent slave, with a status of 0. */
  private get status(): number {
    const { drives, selected, progress } = this.channel;
    if (drives.length === 0) return FLOATING_BUS;
    if (selected) return selected.registers.status;
    const isResetting = progress.protocol === 'reset' || progress.waitsFor === 'reset';
    return isResetting ? drives[0].registers.status & STATUS.BSY : 0;
  }

  private readRegister(offset: number): number {
    const { channel, status } = this;
    const { selected } = channel;
    if (offset === REGISTER.STATUS && selected?.registers.interruptPending) {
      selected.registers.interruptPending = false;
      channel.updateInterrupt();
    }
    // While a drive is busy, every register reads as its status.
    if (offset === REGISTER.STATUS || status & STATUS.BSY) return status;
    if (offset === REGISTER.ERROR) return (selected ?? channel.drives[0]).registers.error;
    return channel.taskFile[LATCHES[offset]!];
  }

  private writeRegister(offset: number, value: number): void {
    const { channel } = this;
    if (this.status & STATUS.BSY) return;
    if (offset === REGISTER.STATUS) return execute(channel, value);
    channel.taskFile[LATCHES[offset]!] = value;
    if (offset === REGISTER.DEVICE_HEAD) channel.updateInterrupt();
  }

  private writeDeviceControl(value: number): void {
    const { channel } = this;
    const toggled = channel.taskFile.deviceControl ^ value;
    channel.taskFile.deviceControl = value;
    if (toggled & DEVICE_CONTROL.SRST) {
      if (value & DEVICE_CONTROL.SRST) channel.holdReset();
      else channel.releaseReset();
    }
    channel.updateInterrupt();
  }
}
