import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../support/files';
import { oneIn } from '../support/sweep';
import { DATA, createRig } from './rig';

const [bundle] = buildSync({
  entryPoints: [join(__dirname, 'racer.ts')],
  bundle: true,
  platform: 'node',
  write: false,
  alias: { 'iced-x86': join(repositoryRoot, 'node_modules/iced-x86') },
  external: [join(repositoryRoot, 'node_modules/iced-x86')],
}).outputFiles;

/** Each round adds 1 to five counters, 16 bytes apart from EBX, in five ways. */
const PROGRAM = `
  F0FF07            ; lock inc dword [edi]
  833F02 75FB       ; wait for the other processor
  F0FF03            ; again: lock inc dword [ebx]
  B801000000
  F00FC14310        ; lock xadd [ebx+16], eax
  8B4320 8D5001
  F00FB15320 75F6   ; lock cmpxchg [ebx+32], edx, until it holds
  B801010101
  874350 85C0 75F4  ; xchg [ebx+80], eax, until the lock is free
  FF4330            ; inc dword [ebx+48]
  C7435000000000    ; free the lock with a plain store
  F00FBA6B6019 72F8 ; lock bts [ebx+96], 25, until the lock is free
  FF4340            ; inc dword [ebx+64]
  F00FBA736019      ; lock btr [ebx+96], 25
  49 75BC           ; dec ecx, jnz again
  F4`;

// There are rounds enough for the workers to meet even on a busy host.
test.each(
  oneIn(2, [
    [0, 4_000_000],
    [3, 1_000_000],
  ]),
)(
  'locked instructions are atomic across two workers at alignment %i',
  async (alignment, rounds) => {
    const { memory, load } = createRig();
    load(PROGRAM);
    const values = { ebx: DATA + 0x100 + alignment, edi: DATA, ecx: rounds };
    const workers = [1, 2].map(
      (cpu) =>
        new Worker(bundle.text, { eval: true, workerData: { wasm: memory.wasm, cpu, values } }),
    );
    onTestFinished(() => workers.forEach((worker) => void worker.terminate()));
    await Promise.all(workers.map((worker) => once(worker, 'exit')));
    expect(
      [0, 16, 32, 48, 64].map((offset) => memory.view.getUint32(values.ebx + offset, true)),
    ).toEqual(Array(5).fill(2 * rounds));
  },
);
