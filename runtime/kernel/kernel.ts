import { Protection } from '../cpu/contract';
import { GuestMemory } from '../cpu/guest-memory';
import { Board } from '../devices/board';
import type { MachineConfig } from '../devices/contract';
import { SECOND } from '../spec/timing';
import { Arena, type ByteRange } from '../state/arena';
import { defineRecord, type Instance } from '../state/record';
import { HEAP_START, LOW_MEMORY_END, ROM_START, stackTop } from './address-map';
import { VirtualClock } from './clock';
import { Console } from './console/console';
import { Operator } from './console/operator';
import { Cpu } from './cpu';
import { Activations } from './execution/activations';
import { Limits } from './execution/limits';
import { Processes } from './execution/processes';
import { Findings } from './findings';
import { Interrupts } from './interrupts/interrupts';
import { DeviceMemory } from './memory/device-memory';
import { Dma } from './memory/dma';
import { GuestAccess } from './memory/guest-access';
import { Heap } from './memory/heap';
import { Modules } from './modules/modules';
import type { Outbox, TraceKind } from './outbox';
import { Resources } from './resources';
import { Screen } from './screen';
import { Exerciser } from './storage/exerciser';
import { Requests } from './storage/requests';
import { Storage } from './storage/storage';
import { Timers } from './timers';
import { Turns } from './turns';

const KernelState = defineRecord({
  /** Steps since boot: instructions, and acts of the kernel. */
  position: 'f64',
  instructions: 'f64',
  status: ['up', 'abended', 'down'],
  abendText: { text: 255 },
  abendCpu: 'i32',
  /** Each counts its events, so that the host sees when one has happened. */
  hangs: 'i32',
  moduleChanges: 'i32',
  codeChanges: 'i32',
  failedCommands: 'i32',
  /** Those of the failed commands that were mistyped. */
  mistakenCommands: 'i32',
  failedExercises: 'i32',
  traceRecords: 'f64',
  /** What FAULT SLOW adds to each command. */
  injectedDelay: 'f64',
  verifiesWrites: 'bool',
  realModeMask: 'i32',
});

/** More than the tables of fixed size take. */
const FIXED_STATE_BYTES = 8 << 20;
const WASM_PAGE = 0x10000;

export function createSharedMemory(config: MachineConfig): WebAssembly.Memory {
  const ram = config.memoryMB << 20;
  const pages = Math.ceil(
    (GuestMemory.bytesFor(ram) + Heap.bytesFor(ram) + FIXED_STATE_BYTES + Board.bytesFor(config)) /
      WASM_PAGE,
  );
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

/** One thread's view of the whole server. Every thread makes its own over the same memory, and uses it only while it has the turn or the lock. */
export class Kernel {
  readonly arena: Arena;
  readonly memory: GuestMemory;
  readonly state: Instance<typeof KernelState>;
  readonly cpus: readonly Cpu[];
  readonly turns: Turns;
  readonly screen: Screen;
  readonly findings: Findings;
  readonly activations: Activations;
  readonly interrupts: Interrupts;
  readonly timers: Timers;
  readonly modules: Modules;
  readonly resources: Resources;
  readonly storage: Storage;
  readonly requests: Requests;
  readonly exerciser: Exerciser;
  readonly operator: Operator;
  readonly console: Console;
  readonly heap: Heap;
  readonly clock: VirtualClock;
  readonly hardware: Board;
  readonly limits = new Limits(this);
  readonly processes = new Processes(this);
  readonly guest = new GuestAccess(this);
  readonly devices = new DeviceMemory(this);
  readonly lockstep: boolean;
  readonly hangTime: number;

  // The rest belongs to this thread, and lasts no longer than a step.
  /** The CPU on whose behalf the kernel is running. */
  cpu: Cpu;
  /** The step has done something that the host must see before the next. */
  needsHost = false;
  /** An alarm, a line or another CPU has changed, which ends a run of port accesses. */
  disturbed = false;
  debuggerCalled = false;
  /** Told of each access that the kernel or an adapter makes for a driver, and of guarded ones that a driver makes. */
  noteAccess: ((address: number, length: number, writes: boolean) => void) | undefined;

  constructor(
    wasm: WebAssembly.Memory,
    readonly config: MachineConfig,
    readonly outbox: Outbox,
  ) {
    this.lockstep = config.schedule === 'lockstep';
    this.hangTime = Math.round(config.hangSeconds * SECOND);
    this.memory = new GuestMemory(wasm, config.memoryMB << 20);
    const arena = (this.arena = new Arena(wasm.buffer, GuestMemory.bytesFor(this.memory.size)));
    this.state = KernelState.create(arena);
    this.cpus = Array.from({ length: config.cpus }, (_, index) => new Cpu(arena, index));
    this.cpu = this.cpus[0];
    this.turns = new Turns(this, arena);
    this.screen = new Screen(arena, outbox);
    this.findings = new Findings(this, arena);
    this.activations = new Activations(this, arena);
    this.interrupts = new Interrupts(this, arena);
    this.timers = new Timers(this, arena);
    this.modules = new Modules(this, arena);
    this.resources = new Resources(this, arena);
    this.storage = new Storage(this, arena);
    this.requests = new Requests(this, arena);
    this.exerciser = new Exerciser(this, arena);
    this.operator = new Operator(this, arena);
    this.console = new Console(this, arena);
    this.heap = new Heap(arena, this.memory);
    this.clock = new VirtualClock(this, arena);
    this.hardware = new Board(config, {
      arena,
      clock: this.clock,
      memory: new Dma(this),
      interruptsChanged: () => this.interrupts.changed(),
      log: (text) => this.screen.notice(text),
      sectorWritten: (_disk, sector, bytes) => this.exerciser.sectorWritten(sector, bytes),
    });
  }

  get now(): number {
    return this.cpu.state.now;
  }

  get latestCpu(): Cpu {
    return this.cpus.reduce((latest, cpu) => (cpu.state.now > latest.state.now ? cpu : latest));
  }

  get latestTime(): number {
    return this.latestCpu.state.now;
  }

  get abended(): boolean {
    return this.state.status === 'abended';
  }

  /** Only the thread that creates the machine calls this. */
  boot(hasOperator: boolean): void {
    for (const cpu of this.cpus) cpu.reset();
    this.turns.reset();
    this.heap.reset();
    this.console.reset();
    this.operator.reset(hasOperator);
    this.hardware.reset();
    this.interrupts.route();
    this.memory.protect(ROM_START, LOW_MEMORY_END - ROM_START, Protection.ReadOnly);
    for (const { start, length } of this.hardware.mappedMemory)
      this.memory.protect(start, length, Protection.None);
    for (const { address, bytes } of this.hardware.firmware()) {
      this.memory.bytes.set(bytes, address);
      this.memory.protect(address, bytes.length, Protection.ReadOnly);
    }
  }

  /** Everything that can change after boot. The first megabyte cannot. */
  stateRanges(): ByteRange[] {
    const stacksEnd = stackTop(this.activations.table.highWater);
    const guest = [
      ...this.memory.stateRanges(LOW_MEMORY_END, stacksEnd),
      ...this.memory.stateRanges(HEAP_START, this.heap.highWater),
    ];
    return [...guest, ...this.arena.usedRanges()];
  }

  /** Whether a snapshot would hold these bytes, so that a bad access to them can be let through. */
  isInServerMemory(address: number, length: number): boolean {
    const end = address + length;
    return (
      (address >= LOW_MEMORY_END && end <= stackTop(this.activations.table.highWater)) ||
      (address >= HEAP_START && end <= this.heap.highWater)
    );
  }

  /** Whether all that the operator asked for is done, so that only drivers' own timers and processes are left. */
  get hasNoTask(): boolean {
    return this.console.isIdle && !this.requests.hasOutstanding() && !this.exerciser.isRunning();
  }

  /** Adds a span that ends now to the trace. */
  trace(
    kind: TraceKind,
    cpu: number,
    start: number,
    position: number,
    first: number,
    second = 0,
    third = 0,
  ): void {
    if (!this.outbox.levels.tracing) return;
    this.state.traceRecords++;
    this.outbox.trace(kind, cpu, start, this.now, position, first, second, third);
  }

  abend(text: string): void {
    if (this.abended) return;
    Object.assign(this.state, { status: 'abended', abendText: text, abendCpu: this.cpu.index });
    this.limits.measureOpenSpans();
    this.screen.line(`Abend: ${text}`);
    this.needsHost = true;
  }

  codeChanged(): void {
    this.state.codeChanges++;
    this.memory.codeChanged();
  }

  modulesChanged(): void {
    this.state.moduleChanges++;
    this.codeChanged();
    this.needsHost = true;
  }
}
