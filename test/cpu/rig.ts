import { Protection } from '../../runtime/cpu/contract';
import { GuestMemory } from '../../runtime/cpu/guest-memory';
import { Processor } from '../../runtime/cpu/processor';
import { Registers } from '../../runtime/cpu/registers';
import type { Tuning } from '../../runtime/cpu/translation-cache';
import { Arena } from '../../runtime/state/arena';

export const RAM = 0x50000;
export const CODE = 0x2400;
export const DATA = 0x8000;
export const DATA_SIZE = 0x2000;
export const STACK_TOP = 0x40000;
export const STACK_SIZE = 0x10000;
/** Where a program's last RET goes. It is not Code. */
export const OUTSIDE = 0xf000;

/** Settings under which all code runs in one kind of region, as far as that kind can take it. */
export const TIERS = {
  careful: { samplesUntilFast: Infinity },
  fast: { visitsPerSample: 1, samplesUntilFast: 1 },
} satisfies Record<string, Partial<Tuning>>;

export function sharedMemory(ram = RAM) {
  const pages = GuestMemory.bytesFor(ram) / 0x10000 + 1;
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

export const bytesOf = (hex: string) => Buffer.from(hex.replace(/;.*|\s/g, ''), 'hex');

/**
 * A processor with some data and a stack. `cpu` picks its registers, so that several can share
 * `wasm`.
 */
export function createRig(
  tuning: Partial<Tuning> = {},
  { ram = RAM, wasm = sharedMemory(ram), cpu = 0 } = {},
) {
  const memory = new GuestMemory(wasm, ram);
  const arena = new Arena(wasm.buffer, GuestMemory.bytesFor(ram));
  const registers = Array.from({ length: cpu + 1 }, () => new Registers(arena))[cpu];
  const processor = new Processor(memory, registers, tuning);
  let loaded = 0;
  if (cpu === 0) {
    memory.protect(DATA, DATA_SIZE, Protection.Data);
    memory.protect(STACK_TOP - STACK_SIZE, STACK_SIZE, Protection.Data);
  }

  /** Sets the registers as if CODE had been called from OUTSIDE. */
  function reset(values = {}) {
    registers.words.fill(0);
    Object.assign(
      registers,
      { eip: CODE, esp: STACK_TOP - 4, eflags: 0x202, cs: 0x23, ds: 0x2b, es: 0x2b, ss: 0x2b },
      values,
    );
    memory.view.setUint32(STACK_TOP - 4, OUTSIDE, true);
  }

  /** Replaces the program. In hexadecimal text, a semicolon starts a comment. */
  function load(program: string | Uint8Array, values = {}) {
    const bytes = typeof program === 'string' ? bytesOf(program) : program;
    memory.protect(CODE, loaded, Protection.None);
    memory.bytes.set(bytes, CODE);
    memory.protect(CODE, (loaded = bytes.length), Protection.Code);
    memory.codeChanged();
    reset(values);
  }

  return { memory, registers, processor, load, reset };
}

export type Rig = ReturnType<typeof createRig>;
