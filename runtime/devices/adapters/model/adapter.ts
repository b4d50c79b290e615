import type { AccessSize, Card, Handlers, Registers, Timer } from '../../../include/nwmodel';
import { MICROSECOND } from '../../../spec/timing';
import { hex } from '../../../support/format';
import type { InterruptOutput } from '../../buses/interrupt-output';
import { PORT_COUNT } from '../../buses/port-map';
import { ADAPTER_MEMORY, type Slot } from '../../buses/slot';
import type {
  Adapter,
  AdapterConfig,
  HardwareFault,
  MappedMemory,
  RegisterView,
} from '../../contract';
import { Faults } from '../faults';
import {
  byteArray,
  callback,
  physicalAddress,
  plainObject,
  refuse,
  wholeNumber,
} from './arguments';
import { ModelCalls } from './calls';
import { createDisk } from './disk';
import { ModelFile } from './model-file';
import { viewsOf } from './registers';
import { MODEL_STATE_LIMIT, ModelState } from './state';
import { createTimer } from './timer';

export interface ModelConfig extends AdapterConfig {
  /** The absolute path of a JavaScript adapter model. */
  model: string;
  memory?: number;
  options: Record<string, unknown>;
}

const MAX_TIMERS = 16;

function missing(key: string): never {
  throw new Error(`Give the adapter "${key}" in the machine file.`);
}

/** Runs a JavaScript adapter model, and gives it its Card. */
export class ModelAdapter implements Adapter {
  readonly name: string;
  readonly port?: number;
  readonly irq?: number;
  private readonly calls: ModelCalls;
  private readonly state: ModelState;
  private readonly interrupt?: InterruptOutput;
  private readonly faults: Faults;
  private readonly powerOnSteps: (() => void)[] = [];
  private registers = (): RegisterView[] => this.state.describe();
  private timerCount = 0;

  constructor(
    private readonly config: ModelConfig,
    private readonly slot: Slot,
  ) {
    const { port, irq, memory } = config;
    const file = new ModelFile(config.model);
    const { model } = file;
    const place = port ?? memory;
    this.name = place === undefined ? model.name : `${model.name} at ${hex(place)}`;
    this.port = port;
    this.irq = irq;
    this.calls = new ModelCalls(file);
    this.state = new ModelState(slot.host.arena, this.calls);
    this.interrupt = irq === undefined ? undefined : slot.interrupts.connect(this.name, irq);
    this.faults = new Faults(slot.host, this.interrupt);
    file.guard(() => model.create(this.createCard()))();
    this.calls.phase = 'run';
  }

  reset(): void {
    this.state.reset();
    for (const step of this.powerOnSteps) step();
  }

  inject(fault: HardwareFault): void {
    this.faults.inject(fault);
  }

  describe(): RegisterView[] {
    this.calls.phase = 'describe';
    try {
      const interrupt = this.interrupt ? [this.interrupt.describe()] : [];
      return [...this.registers(), ...interrupt, ...this.faults.describe()];
    } finally {
      this.calls.phase = 'run';
    }
  }

  private createCard(): Card {
    const { config, slot, name, calls, state } = this;
    const { host } = slot;
    const card: Card = {
      options: config.options,
      disks: config.disks.map((disk, index) =>
        createDisk(slot.addDisk(`${name} disk ${index}`, disk), this.faults, calls),
      ),
      state: calls.declaration('state', (initial) => state.createFields(initial)) as Card['state'],
      buffer: calls.declaration('buffer', (length) =>
        state.createBuffer(wholeNumber('The length', length, 1, MODEL_STATE_LIMIT)),
      ),
      timer: calls.declaration('timer', this.addTimer.bind(this)),
      onPowerOn: calls.declaration('onPowerOn', this.addPowerOnStep.bind(this)),
      describe: calls.declaration('describe', this.describeBy.bind(this)),
      ports: calls.declaration('ports', this.claimPorts.bind(this)),
      memory: calls.declaration('memory', this.mapMemory.bind(this)),
      get now() {
        if (calls.phase === 'create') throw calls.refusal('create', 'read card.now');
        return host.clock.now / MICROSECOND;
      },
      setInterrupt: calls.action('set the interrupt', (asserted) =>
        (this.interrupt ?? missing('irq')).set(Boolean(asserted)),
      ),
      dma: {
        read: calls.action('use DMA', (address, into) =>
          host.memory.read(physicalAddress(address), byteArray(into)),
        ),
        write: calls.action('use DMA', (address, from) =>
          host.memory.write(physicalAddress(address), byteArray(from)),
        ),
      },
      log: calls.action('log', (text) => host.log(`${name}: ${text}`)),
    };
    return Object.freeze(card);
  }

  private addTimer(ring: () => void): Timer {
    const guarded = this.calls.callback('The callback', ring);
    if (this.timerCount === MAX_TIMERS) throw new Error(`A model may have ${MAX_TIMERS} timers.`);
    this.timerCount++;
    return createTimer(guarded, this.slot.host.clock, this.faults, this.calls);
  }

  private addPowerOnStep(step: () => void): void {
    this.powerOnSteps.push(this.calls.callback('The callback', step));
  }

  private describeBy(registers: () => Registers): void {
    callback('The callback', registers);
    this.registers = this.calls.callback('The callback', () => viewsOf(registers()));
  }

  private claimPorts(count: number, handlers: Handlers, offset = 0): void {
    const base = this.config.port ?? missing('port');
    const first = base + wholeNumber('The offset', offset, 0, PORT_COUNT);
    wholeNumber('The count', count, 1, PORT_COUNT);
    const device = { ...this.createDevice(handlers), wide: true };
    this.slot.ports.claim({ owner: this.name, first, count }, device);
  }

  private mapMemory(length: number, handlers: Handlers, offset = 0): void {
    const most = ADAPTER_MEMORY.end - ADAPTER_MEMORY.start;
    const base = this.config.memory ?? missing('memory');
    this.slot.mapMemory(this.name, {
      start: base + wholeNumber('The offset', offset, 0, most),
      length: wholeNumber('The length', length, 1, most),
      ...this.createDevice(handlers),
    });
  }

  private createDevice(handlers: Handlers): Pick<MappedMemory, 'read' | 'write'> {
    const { read = () => -1, write = () => {} } = plainObject('The handlers', handlers);
    callback('read', read);
    callback('write', write);
    return {
      read: this.calls.callback('read', (offset: number, size: number) => {
        const value = read.call(handlers, offset, size as AccessSize);
        if (!Number.isInteger(value))
          refuse(`What read() returns for offset ${offset}`, 'a whole number', value);
        return size === 4 ? value >>> 0 : value & ((1 << (8 * size)) - 1);
      }),
      write: this.calls.callback('write', write.bind(handlers) as MappedMemory['write']),
    };
  }
}
