import { Decoder, DecoderOptions, FlowControl } from 'iced-x86';
import { join } from 'node:path';
import { Exit, Protection } from '../../runtime/cpu/contract';
import type { Context } from '../../runtime/debuginfo/contract';
import { ModuleSymbols } from '../../runtime/debuginfo/module-symbols';
import { addressOf, type Target } from '../../runtime/debuginfo/target';
import { unwind } from '../../runtime/debuginfo/unwinder';
import type { BuildOptions } from '../../runtime/toolchain/build';
import type { NlmModule } from '../../runtime/formats/nlm/module';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { createRig, OUTSIDE, STACK_TOP } from '../cpu/rig';
import { buildDriver } from '../support/driver';

export const CODE_BASE = 0x50000;
export const DATA_BASE = 0x60000;
export const STACK_END = STACK_TOP - 4;
const IMPORTS = 0xe000;
const RAM = 0x80000;

/** Builds sources whose entry point is `Start`. They may call GetCurrentTime and Abend. */
export async function build(files: Record<string, string>, options?: BuildOptions, keywords = '') {
  const inputs = Object.keys(files).filter((name) => !name.endsWith('.h'));
  const definition = `TYPE 2\nDESCRIPTION "Test"\nOUTPUT test.dsk\nINPUT ${inputs.join(' ')}\nSTART Start\nEXIT Start\nIMPORT GetCurrentTime Abend\n${keywords}`;
  const { bytes, folder } = await buildDriver({ ...files, 'test.def': definition }, options);
  const module = readNlm(bytes, 'test.dsk');
  /** The line that has the comment `@mark`. */
  const lineOf = (file: string, mark: string) =>
    files[file].split('\n').findIndex((line) => new RegExp(`@${mark}\\b`).test(line)) + 1;
  return {
    module,
    symbols: new ModuleSymbols(module),
    lineOf,
    path: (file: string) => join(folder, file),
  };
}

export const stripped = (module: NlmModule): NlmModule => ({
  ...module,
  debugElf: undefined,
  debugSymbols: [],
});

function flowAt(code: Uint8Array, offset: number) {
  const decoder = new Decoder(32, code.subarray(offset, offset + 15), DecoderOptions.None);
  const instruction = decoder.decode();
  const { flowControl } = instruction;
  instruction.free();
  decoder.free();
  return flowControl;
}

/**
 * Loads a module and calls its start routine, keeping the true call stack by watching each CALL and
 * RET.
 */
export function start(module: NlmModule) {
  const { memory, registers, processor, reset } = createRig({}, { ram: RAM });
  const placed = {
    name: module.name,
    codeBase: CODE_BASE,
    dataBase: DATA_BASE,
    symbols: new ModuleSymbols(module),
  };
  const add = (address: number, amount: number) =>
    memory.view.setUint32(address, memory.view.getUint32(address, true) + amount, true);
  memory.bytes.set(module.code, CODE_BASE);
  memory.bytes.set(module.data, DATA_BASE);
  for (const fixup of module.fixups)
    add(addressOf(placed, fixup), addressOf(placed, { image: fixup.target, offset: 0 }));
  for (const [index, { references }] of module.imports.entries()) {
    for (const site of references)
      add(addressOf(placed, site), IMPORTS + index - (site.relative ? addressOf(placed, site) : 0));
  }
  memory.protect(CODE_BASE, module.code.length, Protection.Code);
  memory.protect(DATA_BASE, placed.symbols.dataSize, Protection.Data);
  reset({ eip: CODE_BASE + module.start, ebx: 0xb0b0, esi: 0x5151, edi: 0xd1d1, ebp: 0xbaba });

  const target: Target = {
    modules: [placed],
    read: (address, length) =>
      address >= 0x1000 && address + length <= RAM
        ? memory.bytes.slice(address, address + length)
        : undefined,
    routineAt: (address) => module.imports[address - IMPORTS]?.name,
  };
  const writer: Context['writer'] = {
    memory: (address, bytes) =>
      memory.firstDenied(address, bytes.length, true) < 0 &&
      (memory.bytes.set(bytes, address), true),
    register: (name, value) => void (registers[name] = value),
  };
  /** The registers at each CALL that is in progress, outermost first. */
  const calls: ReturnType<typeof registers.values>[] = [];
  const frames = (options = {}) => unwind(target, registers.values(), STACK_END, options);

  /**
   * Stops before each instruction and, with `afterCall`, inside each OS routine, all of which
   * return 0.
   */
  function* steps() {
    for (let count = 0; registers.eip !== OUTSIDE; count++) {
      if (count > 100_000) throw new Error('The program does not end.');
      // An interrupt may overwrite what lies under the stack at any time.
      memory.bytes.fill(0xee, registers.esp - 64, registers.esp);
      if (target.routineAt(registers.eip)) {
        if (target.routineAt(registers.eip) === 'Abend') return;
        Object.assign(registers, {
          eip: memory.view.getUint32(registers.esp, true),
          esp: registers.esp + 4,
        });
        if (registers.eip !== OUTSIDE) yield { afterCall: true };
        registers.eax = 0;
        calls.pop();
        continue;
      }
      yield { afterCall: false };
      const before = registers.values();
      const flow = flowAt(module.code, before.eip - CODE_BASE);
      const exit = processor.run(1);
      if (![Exit.Budget, Exit.NotCode, Exit.InterruptFlag].includes(exit)) {
        throw new Error(`${Exit[exit]} at ${before.eip.toString(16)}`);
      }
      if (flow === FlowControl.Call || flow === FlowControl.IndirectCall) calls.push(before);
      if (flow === FlowControl.Return) calls.pop();
    }
  }

  const running = steps();
  /** Runs on to one of the code offsets, and gives the frames' contexts. */
  function runTo(offsets: number[]): Context[] {
    for (let step = running.next(); !step.done; step = running.next()) {
      if (!step.value.afterCall && offsets.includes(registers.eip - CODE_BASE)) {
        return frames().map((frame) => ({ target, frame, writer }));
      }
    }
    throw new Error('The program ended first.');
  }

  return { memory, registers, placed, target, calls, frames, steps: running, runTo };
}
