import type {
  AccessSize,
  Card,
  Disk,
  Handlers,
  Registers,
  State,
  Timer,
} from '../../../include/nwmodel';
import { SECTOR_SIZE } from '../../../spec/constants';
import { MICROSECOND } from '../../../spec/timing';
import { hex } from '../../../support/format';
import type {
  Adapter,
  HardwareFault,
  MappedMemory,
  ModelConfig,
  RegisterView,
} from '../../contract';
import { Faults, NO_SECTOR } from '../faults';
import type { InterruptOutput } from '../../buses/interrupt-output';
import { PORT_COUNT } from '../../buses/port-map';
import { ADAPTER_MEMORY, type Slot } from '../../buses/slot';
import type { SparseDisk } from '../../disks/sparse-disk';
import {
  byteArray,
  callback,
  physicalAddress,
  plainObject,
  refuse,
  wholeNumber,
} from './arguments';
import { ModelFile } from './model-file';
import { viewsOf } from './registers';

export const MODEL_STATE_LIMIT = 16 * 1024 * 1024;
const MAX_TIMERS = 16;

/** Runs a JavaScript adapter model, and gives it its Card. */
export class ModelAdapter implements Adapter {
  readonly name: string;
  readonly port?: number;
  readonly irq?: number;
  private readonly file: ModelFile;
  private readonly interrupt?: InterruptOutput;
  private readonly faults: Faults;
  private readonly powerOnSteps: (() => void)[] = [];
  private readonly states: { fields: Registers; initial: Registers }[] = [];
  private registers = (): RegisterView[] => this.states.flatMap(({ fields }) => viewsOf(fields));
  private phase: 'create' | 'run' | 'describe' = 'create';
  private stateBytes = 0;
  private timerCount = 0;

  constructor(
    private readonly config: ModelConfig,
    private readonly slot: Slot,
  ) {
    const { port, irq, memory } = config;
    this.file = new ModelFile(config.model);
    const { model } = this.file;
    const place = port ?? memory;
    this.name = place === undefined ? model.name : `${model.name} at ${hex(place)}`;
    this.port = port;
    this.irq = irq;
    this.interrupt = irq === undefined ? undefined : slot.interrupts.connect(this.name, irq);
    this.faults = new Faults(slot.host, this.interrupt);
    this.file.guard(() => model.create(this.createCard()))();
    this.phase = 'run';
  }

  reset(): void {
    for (const { fields, initial } of this.states) Object.assign(fields, initial);
    for (const step of this.powerOnSteps) step();
  }

  inject(fault: HardwareFault): void {
    this.faults.inject(fault);
  }

  describe(): RegisterView[] {
    this.phase = 'describe';
    try {
      return [
        ...this.registers(),
        ...(this.interrupt ? [this.interrupt.describe()] : []),
        ...this.faults.describe(),
      ];
    } finally {
      this.phase = 'run';
    }
  }

  private createCard(): Card {
    const { config, slot, name } = this;
    const { host } = slot;
    const now = this.action('read card.now', () => host.clock.now / MICROSECOND, 'describe');
    const card: Card = {
      options: config.options,
      disks: config.disks.map((disk, index) =>
        this.createDisk(slot.addDisk(`${name} disk ${index}`, disk)),
      ),
      state: this.declaration('state', (initial) => this.createState(initial)) as Card['state'],
      buffer: this.declaration('buffer', (length) =>
        this.take(wholeNumber('The length', length, 1, MODEL_STATE_LIMIT)),
      ),
      timer: this.declaration('timer', (ring) =>
        this.createTimer(this.guard('The callback', ring)),
      ),
      onPowerOn: this.declaration(
        'onPowerOn',
        (step) => void this.powerOnSteps.push(this.guard('The callback', step)),
      ),
      describe: this.declaration('describe', (registers) => {
        callback('The callback', registers);
        this.registers = this.guard('The callback', () => viewsOf(registers()));
      }),
      ports: this.declaration('ports', (count, handlers, offset = 0) => {
        const first =
          (config.port ?? missing('port')) + wholeNumber('The offset', offset, 0, PORT_COUNT);
        slot.ports.claim(
          name,
          first,
          wholeNumber('The count', count, 1, PORT_COUNT),
          this.createDevice(handlers),
          true,
        );
      }),
      memory: this.declaration('memory', (length, handlers, offset = 0) => {
        const most = ADAPTER_MEMORY.end - ADAPTER_MEMORY.start;
        const start =
          (config.memory ?? missing('memory')) + wholeNumber('The offset', offset, 0, most);
        slot.mapMemory(name, {
          start,
          length: wholeNumber('The length', length, 1, most),
          ...this.createDevice(handlers),
        });
      }),
      get now() {
        return now();
      },
      setInterrupt: this.action('set the interrupt', (asserted) =>
        (this.interrupt ?? missing('irq')).set(Boolean(asserted)),
      ),
      dma: {
        read: this.action('use DMA', (address, into) =>
          host.memory.read(physicalAddress(address), byteArray(into)),
        ),
        write: this.action('use DMA', (address, from) =>
          host.memory.write(physicalAddress(address), byteArray(from)),
        ),
      },
      log: this.action('log', (text) => host.log(`${name}: ${text}`)),
    };
    return Object.freeze(card);
  }

  private declaration<Given extends unknown[], Result>(
    method: string,
    work: (...given: Given) => Result,
  ): (...given: Given) => Result {
    return (...given) => {
      if (this.phase !== 'create')
        throw new Error(`Call card.${method}() in create(), not in a handler.`);
      return work(...given);
    };
  }

  private action<Given extends unknown[], Result>(
    what: string,
    work: (...given: Given) => Result,
    also = 'run',
  ): (...given: Given) => Result {
    return (...given) => {
      if (this.phase === 'run' || this.phase === also) return work(...given);
      const advice =
        this.phase === 'create'
          ? 'It runs on every thread; use card.onPowerOn().'
          : 'Looking must not change the card.';
      throw new Error(`${this.phase}() must not ${what}. ${advice}`);
    };
  }

  private guard<Given extends unknown[], Result>(
    what: string,
    work: (...given: Given) => Result,
  ): (...given: Given) => Result {
    return this.file.guard(callback(what, work), new Error());
  }

  private take(length: number): Uint8Array {
    // The arena aligns each piece.
    this.stateBytes += Math.ceil(length / 8) * 8;
    if (this.stateBytes > MODEL_STATE_LIMIT)
      throw new Error(
        `State and buffers may total ${MODEL_STATE_LIMIT >> 20} MB. Keep bulk data on a disk.`,
      );
    return this.slot.host.arena.bytes(length);
  }

  private createState<Initial extends Record<string, number | boolean>>(
    initial: Initial,
  ): State<Initial> {
    const entries = Object.entries(plainObject('The state', initial));
    const bytes = this.take(entries.length * 8);
    const cells = new Float64Array(bytes.buffer, bytes.byteOffset, entries.length);
    const fields = {} as State<Initial>;
    entries.forEach(([field, first], index) => {
      const type = typeof first;
      if (type !== 'number' && type !== 'boolean')
        refuse(`The state field "${field}"`, 'a number or a boolean', first);
      Object.defineProperty(fields, field, {
        enumerable: true,
        // During create() the memory is zero on one thread and live on the next, and every thread must see the same.
        get: () =>
          this.phase === 'create' ? first : type === 'boolean' ? cells[index] !== 0 : cells[index],
        set: this.action('change state', (value: unknown) => {
          cells[index] =
            typeof value === type
              ? Number(value)
              : refuse(`The state field "${field}"`, `a ${type}`, value);
        }),
      });
    });
    this.states.push({ fields, initial: { ...initial } });
    return Object.seal(fields);
  }

  private createDevice(handlers: Handlers): Pick<MappedMemory, 'read' | 'write'> {
    const { read = () => -1, write = () => {} } = plainObject('The handlers', handlers);
    callback('read', read);
    return {
      read: this.guard('read', (offset: number, size: number) => {
        const value = read.call(handlers, offset, size as AccessSize);
        if (!Number.isInteger(value))
          refuse(`What read() returns for offset ${offset}`, 'a whole number', value);
        return size === 4 ? value >>> 0 : value & ((1 << (8 * size)) - 1);
      }),
      write: this.guard('write', callback('write', write).bind(handlers) as MappedMemory['write']),
    };
  }

  private createTimer(ring: () => void): Timer {
    if (++this.timerCount > MAX_TIMERS) throw new Error(`A model may have ${MAX_TIMERS} timers.`);
    const { faults } = this;
    const plain = this.slot.host.clock.createAlarm(ring);
    const command = faults.createTimer(ring);
    const cancel = (): void => [plain, command].forEach((timer) => timer.cancel());
    const restart = (microseconds: number): number => {
      if (!Number.isFinite(microseconds) || microseconds < 0)
        refuse('The delay', 'a number of microseconds', microseconds);
      cancel();
      // Time must pass, or a timer that restarts itself would hold the machine still.
      return Math.max(MICROSECOND, Math.round(microseconds * MICROSECOND));
    };
    return {
      start: this.action('start a timer', (microseconds) => plain.set(restart(microseconds))),
      startCommand: this.action('start a timer', (microseconds) => {
        const delay = restart(microseconds);
        // Even an early command waits for the handler to return, so that a model is never re-entered.
        command.set(faults.takeEarly() ? 0 : delay + faults.extraDelay);
      }),
      cancel: this.action('cancel a timer', cancel),
      get pending() {
        return plain.pending || command.pending;
      },
    };
  }

  private createDisk(disk: SparseDisk): Disk {
    const transfer = (move: (sector: number, bytes: Uint8Array) => boolean | void): Disk['read'] =>
      this.action('use a disk', (firstSector, bytes) => {
        const count = byteArray(bytes).length / SECTOR_SIZE;
        if (!Number.isInteger(count))
          refuse("The data's length", `a multiple of ${SECTOR_SIZE}`, bytes.length);
        if (
          wholeNumber('The sector', firstSector, 0, Number.MAX_SAFE_INTEGER) + count >
          disk.sectors
        )
          return false;
        const failing = this.faults.takeMediaError(firstSector, count);
        for (let index = 0; index < count && firstSector + index !== failing; index++) {
          if (
            move(
              firstSector + index,
              bytes.subarray(index * SECTOR_SIZE, (index + 1) * SECTOR_SIZE),
            ) === false
          )
            return false;
        }
        return failing === NO_SECTOR;
      });
    return {
      sectors: disk.sectors,
      read: transfer(disk.read.bind(disk)),
      write: transfer(disk.write.bind(disk)),
    };
  }
}

function missing(key: string): never {
  throw new Error(`Give the adapter "${key}" in the machine file.`);
}
