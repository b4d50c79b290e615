import type { Instruction } from '../x86/instruction';
import { CodeReader } from './code-reader';
import {
  Exit,
  type InstructionRunner,
  type MemoryAccess,
  type PortAccess,
  type PortBus,
  type ProcessorException,
  RESUME_FLAG,
} from './contract';
import { Dispatcher } from './dispatcher';
import { describeException } from './exception';
import type { GuestMemory } from './guest-memory';
import { PortUnit, isStringPort } from './port-instruction';
import { type Registers, Slot } from './registers';
import { Status, isException, vectorOf } from './status';
import { DEFAULT_TUNING, TranslationCache, type Tuning } from './translation-cache';
import { Access } from './translator/emitter';

const LARGEST_BUDGET = 2 ** 30 - 1;
const NO_ADDRESS = -1;

/**
 * An x86 processor that translates guest code to WebAssembly. The registers must lie in the
 * memory's own buffer.
 */
export class Processor implements InstructionRunner {
  executed = 0;
  lastInstruction = 0;
  private readonly state: Int32Array;
  private readonly reader: CodeReader;
  private readonly dispatcher: Dispatcher;
  private readonly cache: TranslationCache;
  private readonly ports: PortUnit;
  private codeVersion: number;
  private noted: MemoryAccess[] = [];
  private raised?: { vector: number; instruction: Instruction };
  /**
   * Where the last budget ran out. That is no place to start a fast region, since it is a different
   * one each time.
   */
  private interruptedAt = NO_ADDRESS;

  constructor(
    private readonly memory: GuestMemory,
    registers: Registers,
    tuning: Partial<Tuning> = {},
  ) {
    const layout = {
      ramSize: memory.size,
      shadowStart: memory.shadowStart,
      stateStart: registers.words.byteOffset,
    };
    const settings = { ...DEFAULT_TUNING, ...tuning };
    this.state = new Int32Array(registers.words.buffer, layout.stateStart, Slot.Count);
    this.reader = new CodeReader(memory);
    this.dispatcher = new Dispatcher(
      memory,
      layout,
      settings.visitsPerSample,
      (address, size, access) =>
        this.noted.push({
          address: address >>> 0,
          size,
          reads: (access & Access.Read) !== 0,
          writes: (access & Access.Write) !== 0,
        }),
    );
    this.cache = new TranslationCache(this.reader, this.dispatcher, layout, settings);
    this.ports = new PortUnit(memory, this.state);
    this.codeVersion = memory.codeVersion;
  }

  get exception(): ProcessorException {
    if (!this.raised) return { vector: 0, text: '' };
    return describeException(this.raised.vector, this.raised.instruction);
  }

  /** How many translations are held. */
  get regionCount(): number {
    return this.cache.regionCount;
  }

  run(budget: number, leaveBreakpoint = false): Exit {
    this.noticeCodeChange();
    const { state } = this;
    const fuel = budget > 0 ? Math.min(budget, LARGEST_BUDGET) | 0 : 0;
    if (leaveBreakpoint) state[Slot.PassingFuel] = fuel;
    const resumeFlag = this.takeResumeFlag();
    let status = this.dispatcher.run(fuel, state[Slot.Eip] === this.interruptedAt ? 1 : 0, 0);
    while (status === Status.Absent || status === Status.Sample)
      status = this.translateAndResume(status);
    this.interruptedAt = status === Exit.Budget ? state[Slot.Eip] : NO_ADDRESS;
    this.settle(fuel, resumeFlag);
    this.cache.age(this.executed);
    return isException(status) ? this.raise(status, this.instructionAtEip()) : status;
  }

  stepUnguarded(): Exit {
    const eip = this.state[Slot.Eip] >>> 0;
    this.executed = 0;
    if (eip >= this.memory.size) return Exit.NotCode;
    const instruction = this.cache.provideUnguarded(eip);
    const resumeFlag = this.takeResumeFlag();
    const status = this.dispatcher.run(1, 0, 1);
    this.settle(1, resumeFlag);
    return isException(status) ? this.raise(status, instruction) : status;
  }

  performPort(bus: PortBus, maxRepeats: number, unguarded = false): number {
    const instruction = this.instructionAtEip();
    const accesses = this.ports.perform(instruction, bus, maxRepeats, unguarded);
    this.executed = this.ports.executed;
    this.lastInstruction = instruction.address;
    return accesses;
  }

  pendingPort(): PortAccess {
    return this.ports.describe(this.instructionAtEip());
  }

  pendingAccesses(): MemoryAccess[] {
    const eip = this.state[Slot.Eip] >>> 0;
    if (eip >= this.memory.size) return [];
    const {
      code,
      instructions: [instruction],
    } = this.cache.probe(eip);
    if (isStringPort(instruction)) return this.ports.memoryAccesses(instruction);
    this.noted = [];
    code(this.state.byteOffset, eip);
    return this.noted;
  }

  setBreakpoints(addresses: readonly number[]): void {
    this.cache.setBreakpoints(addresses);
  }

  private translateAndResume(status: Status): number {
    const eip = this.state[Slot.Eip];
    // Another processor may have unloaded the code since the dispatcher looked.
    if (!this.reader.fetch(eip)) return Exit.NotCode;
    if (status === Status.Absent) this.cache.provideCareful(eip);
    const fast = status === Status.Sample && this.cache.sample(eip);
    return this.dispatcher.run(this.state[Slot.Fuel], fast ? 0 : 1, 0);
  }

  private takeResumeFlag(): number {
    const flag = this.state[Slot.Eflags] & RESUME_FLAG;
    this.state[Slot.Eflags] ^= flag;
    return flag;
  }

  /**
   * Takes the results from the working space and clears it, so that equal machines have equal
   * memory.
   */
  private settle(fuel: number, resumeFlag: number): void {
    const { state } = this;
    this.executed = fuel - state[Slot.Fuel];
    if (this.executed > 0) this.lastInstruction = state[Slot.LastInstruction];
    else state[Slot.Eflags] |= resumeFlag;
    state[Slot.Fuel] = 0;
    state[Slot.LastInstruction] = 0;
    state[Slot.PassingFuel] = 0;
  }

  private raise(status: number, instruction: Instruction): Exit {
    this.raised = { vector: vectorOf(status), instruction };
    return Exit.Exception;
  }

  private noticeCodeChange(): void {
    if (this.codeVersion === this.memory.codeVersion) return;
    this.codeVersion = this.memory.codeVersion;
    this.cache.dropStale();
  }

  private instructionAtEip(): Instruction {
    this.noticeCodeChange();
    const eip = this.state[Slot.Eip];
    return this.reader.fetch(eip) ?? this.reader.fetchUnguarded(eip);
  }
}
