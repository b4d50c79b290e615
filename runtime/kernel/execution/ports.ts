import type { InstructionRunner, PortBus, PortSize } from '../../cpu/contract';
import type { Hardware } from '../../devices/contract';
import { INSTRUCTION_TIME, PORT_TIME } from '../../spec/timing';
import type { Activation } from '../core/activation';
import type { Cpus } from '../core/cpus';
import type { Signals } from '../core/signals';
import type { IsrRules } from '../rules/isr';
import type { SystemIsr } from '../services/interrupts/system-isr';

export const PORT_INSTRUCTION_TIME = INSTRUCTION_TIME + PORT_TIME;

/** The ports as a driver's instructions reach them. */
export class Ports implements PortBus {
  constructor(
    private readonly hardware: Hardware,
    private readonly cpus: Cpus,
    private readonly signals: Signals,
    private readonly systemIsr: SystemIsr,
    private readonly isrRules: IsrRules,
  ) {}

  get interrupted(): boolean {
    return this.signals.endsPortRun;
  }

  read(port: number, size: PortSize): number {
    this.cpus.spend(PORT_INSTRUCTION_TIME);
    return this.hardware.read(port, size);
  }

  write(port: number, size: PortSize, value: number): void {
    this.cpus.spend(PORT_INSTRUCTION_TIME);
    this.hardware.write(port, size, value);
  }

  /** Performs the port instruction at EIP, and returns the number of accesses. */
  perform(processor: InstructionRunner, repeats: number, unguarded: boolean): number {
    this.signals.startPortRun();
    return processor.performPort(this, repeats, unguarded);
  }

  /** Whether a write of AL to this port is an end-of-interrupt. */
  wouldEndInterrupt(port: number): boolean {
    return this.hardware.interrupts.isEndOfInterrupt(port, this.cpus.current.registers.eax & 0xff);
  }

  beforeEndOfInterrupt(activation: Activation): void {
    this.isrRules.checkDirectEndOfInterrupt(activation);
  }

  afterEndOfInterrupt(): void {
    this.systemIsr.noteEndOfInterrupt();
  }
}
