// Runs every instruction case under qemu-i386, records a digest for each form, and shows where we
// differ. It needs gcc too.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { REGISTER_NAMES } from '../../../runtime/cpu/contract';
import { disassemble } from '../../../runtime/x86/disassembler';
import { hex } from '../../../runtime/support/format';
import { CODE, TIERS, createRig } from '../rig';
import { RESULTS_FILE, STATE_WORDS, digest, generateInputs, masker, runCase } from './cases';
import { generateForms } from './forms';

const WORD_NAMES = [...REGISTER_NAMES.slice(0, 10), 'steps', 'signal'];

function runUnderQemu(input: Buffer) {
  const folder = mkdtempSync(join(tmpdir(), 'nwdrv-record-'));
  try {
    const program = join(folder, 'step');
    execFileSync('gcc', [
      '-m32',
      '-O1',
      '-nostdlib',
      '-static',
      '-fno-pic',
      '-o',
      program,
      'test/cpu/reference/step.c',
    ]);
    return new Uint32Array(
      Uint8Array.from(
        execFileSync('qemu-i386', ['-B', '0x100000000', program], { input, maxBuffer: 1 << 30 }),
      ).buffer,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const forms = generateForms().map((form) => ({ form, inputs: generateInputs(form) }));
const padded = (form: Uint8Array) => Buffer.concat([form], 16);
const outputs = runUnderQemu(
  Buffer.concat(
    forms.flatMap(({ form, inputs }) =>
      inputs.flatMap((input) => [padded(form), Buffer.from(input.buffer)]),
    ),
  ),
);
const rig = createRig(TIERS.careful);
let position = 0;
const lines = forms.map(({ form, inputs }) => {
  const mask = masker(form);
  const expected = inputs.map((input) =>
    mask(input, outputs.subarray(position, (position += STATE_WORDS))),
  );
  rig.load(form);
  const differences = inputs.flatMap((input, index) =>
    [...mask(input, runCase(rig, input))].flatMap((ours, word) => {
      const theirs = expected[index][word];
      return ours === theirs
        ? []
        : `case ${index}: ${WORD_NAMES[word] ?? `word ${word}`} ${hex(input[word])} -> ${hex(theirs)}, not ${hex(ours)}`;
    }),
  );
  const name = Buffer.from(form).toString('hex');
  if (differences.length > 0)
    console.log(`${name} ${disassemble(form, CODE).text}: ${differences.slice(0, 2).join('; ')}`);
  return `${name} ${digest(expected)}\n`;
});
writeFileSync(RESULTS_FILE, lines.join(''));
console.log(`Recorded ${position / STATE_WORDS} cases of ${forms.length} forms.`);
