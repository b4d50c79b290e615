import type { Instruction } from '../x86/instruction';
import type { CodeReader } from './code-reader';
import { type Dispatcher, SUPERVISED_SLOT, carefulSlot, fastSlot } from './dispatcher';
import { CarefulEmitter, sweep } from './translator/careful-region';
import { buildFastRegion } from './translator/fast-region';
import { traceFlow } from './translator/flow-graph';
import type { Layout } from './translator/helpers';
import { ProbeEmitter, UnguardedEmitter } from './translator/single-instruction';
import type { NativeFunction, WasmFunction } from './wasm/module';

export interface Tuning {
  /**
   * One in this many arrivals at code that has no fast region is counted. A prime does not keep
   * time with loops.
   */
  visitsPerSample: number;
  /** An address gets a fast region at this count. */
  samplesUntilFast: number;
  /** Past either limit, everything is translated afresh. */
  mostRegions: number;
  mostInstructions: number;
}

export const DEFAULT_TUNING: Tuning = {
  visitsPerSample: 127,
  samplesUntilFast: 8,
  mostRegions: 2048,
  mostInstructions: 150_000,
};

/** In instructions. */
const SAMPLE_LIFETIME = 20_000_000;

interface Region {
  code: NativeFunction;
  instructions: readonly Instruction[];
}

/**
 * Decides what to translate and how, and keeps the dispatcher's table in step. Nothing here affects
 * the result of a run.
 */
export class TranslationCache {
  private readonly regions = new Set<Region>();
  /** By the address of each of their instructions. */
  private readonly careful = new Map<number, Region>();
  /** These three are by the address of their first instruction. */
  private readonly fast = new Map<number, Region>();
  private readonly unguarded = new Map<number, Region>();
  private readonly probes = new Map<number, Region>();
  private readonly installed = new Map<number, Region>();
  private readonly samples = new Map<number, number>();
  /** Addresses that have ever been sampled. */
  private readonly warm = new Set<number>();
  /** Addresses at which the dispatcher has arrived, which include every function that has run. */
  private readonly visited = new Set<number>();
  private readonly profiles = [this.samples, this.warm, this.visited];
  private breakpoints: ReadonlySet<number> = new Set();
  private instructionCount = 0;
  private instructionsSinceLapse = 0;

  constructor(
    private readonly reader: CodeReader,
    private readonly dispatcher: Dispatcher,
    private readonly layout: Layout,
    private readonly tuning: Tuning,
  ) {}

  get regionCount(): number {
    return this.regions.size;
  }

  /** Lets the dispatcher run the instruction at `address`, which is Code. */
  provideCareful(address: number): void {
    let region = this.careful.get(address);
    if (!region) {
      this.makeRoom();
      const instructions = sweep(this.reader.fetch(address)!, (next) =>
        this.careful.has(next) ? undefined : this.reader.fetch(next),
      );
      region = this.compile(
        new CarefulEmitter().build(instructions, this.breakpoints),
        instructions,
      );
      for (const instruction of instructions) this.careful.set(instruction.address, region);
    }
    this.visited.add(address);
    this.install(carefulSlot(address), region);
  }

  /**
   * Old samples lapse, so that code which takes a tiny share of a long run never earns a region.
   */
  age(instructions: number): void {
    this.instructionsSinceLapse += instructions;
    if (this.instructionsSinceLapse < SAMPLE_LIFETIME) return;
    this.instructionsSinceLapse = 0;
    this.samples.clear();
  }

  /**
   * Counts an arrival at `address`, which is Code. Returns whether a fast region now starts there.
   */
  sample(address: number): boolean {
    let region = this.fast.get(address);
    if (!region) {
      const count = (this.samples.get(address) ?? 0) + 1;
      this.samples.set(address, count);
      this.warm.add(address);
      this.visited.add(address);
      if (count < this.tuning.samplesUntilFast || this.breakpoints.has(address)) return false;
      this.makeRoom();
      const fetch = (next: number): Instruction | undefined =>
        this.breakpoints.has(next) ? undefined : this.reader.fetch(next);
      const graph = traceFlow(this.reader.fetch(address)!, fetch, (routine) =>
        this.visited.has(routine),
      );
      region = this.compile(
        buildFastRegion(graph, this.layout, (other) => this.warm.has(other)),
        graph.instructions,
      );
      this.fast.set(address, region);
      // The other addresses may have been hot only for want of this region.
      for (const instruction of graph.instructions) this.samples.delete(instruction.address);
    }
    this.install(fastSlot(address), region);
    return true;
  }

  /** Puts the instruction at `address`, which is in RAM, in the dispatcher's supervised slot. */
  provideUnguarded(address: number): Instruction {
    const region = this.single(
      this.unguarded,
      address,
      () => new UnguardedEmitter(this.layout.ramSize),
    );
    this.install(SUPERVISED_SLOT, region);
    return region.instructions[0];
  }

  probe(address: number): Region {
    return this.single(this.probes, address, () => new ProbeEmitter(this.layout.ramSize));
  }

  setBreakpoints(addresses: readonly number[]): void {
    const before = this.breakpoints;
    const after = new Set(addresses);
    const changed = new Set(
      [...before, ...after].filter((address) => before.has(address) !== after.has(address)),
    );
    this.breakpoints = after;
    this.dropTouching(changed);
  }

  dropStale(): void {
    const stale = this.reader.forgetStale();
    for (const profile of this.profiles) stale.forEach((address) => profile.delete(address));
    this.dropTouching(stale);
  }

  /**
   * Such a region may lie outside Code, where nobody announces a change, so its bytes are compared
   * each time.
   */
  private single(
    regions: Map<number, Region>,
    address: number,
    createEmitter: () => CarefulEmitter,
  ): Region {
    const known = regions.get(address);
    if (known && this.reader.isUnchanged(known.instructions[0])) return known;
    if (known) this.drop([known]);
    this.makeRoom();
    const instructions = [this.reader.fetchUnguarded(address)];
    const region = this.compile(createEmitter().build(instructions), instructions);
    regions.set(address, region);
    return region;
  }

  private compile(definition: WasmFunction, instructions: readonly Instruction[]): Region {
    const region = { code: this.dispatcher.compile(definition), instructions };
    this.regions.add(region);
    this.instructionCount += instructions.length;
    return region;
  }

  private install(slot: number, region: Region): void {
    if (this.installed.get(slot) === region) return;
    this.installed.set(slot, region);
    this.dispatcher.install(slot, region.code);
  }

  private makeRoom(): void {
    const { mostRegions, mostInstructions } = this.tuning;
    const instructions = Math.max(this.instructionCount, this.reader.size);
    if (this.regions.size < mostRegions && instructions < mostInstructions) return;
    this.drop([...this.regions]);
    this.reader.forgetAll();
    for (const profile of this.profiles) profile.clear();
  }

  private dropTouching(addresses: ReadonlySet<number>): void {
    if (addresses.size === 0) return;
    const isTouched = ({ instructions }: Region): boolean =>
      instructions.some(({ address }) => addresses.has(address));
    this.drop([...this.regions].filter(isTouched));
  }

  private drop(dropped: readonly Region[]): void {
    for (const region of dropped) {
      this.regions.delete(region);
      this.instructionCount -= region.instructions.length;
      for (const index of [this.careful, this.fast, this.unguarded, this.probes]) {
        for (const { address } of region.instructions)
          if (index.get(address) === region) index.delete(address);
      }
    }
    for (const [slot, region] of this.installed) {
      if (this.regions.has(region)) continue;
      this.installed.delete(slot);
      this.dispatcher.install(slot, undefined);
    }
  }
}
