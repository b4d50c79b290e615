import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decode } from '../../runtime/x86/decoder';
import { disassemble } from '../../runtime/x86/disassembler';
import { SUPPORTED_NAMES } from '../../runtime/cpu/instructions/semantics';
import { repositoryRoot } from '../support/files';
import { oneOfEach } from '../support/sweep';
import { RESULTS_FILE, digest, generateInputs, masker, runCase } from './reference/cases';
import { kindOfForm, NOT_COMPARED } from './reference/forms';
import { CODE, TIERS, bytesOf, createRig } from './rig';

const recorded = readFileSync(join(repositoryRoot, RESULTS_FILE), 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.trim().split(' '))
  .map(([hex, expected]) => ({ form: bytesOf(hex), expected }));

test('every instruction form does what it did under QEMU, in both kinds of region', () => {
  const rigs = Object.entries(TIERS).map(([tier, tuning]) => ({ tier, rig: createRig(tuning) }));
  const forms = oneOfEach(recorded, ({ form }) => kindOfForm(decode(form, CODE)));
  const wrong = forms.flatMap(({ form, expected }) => {
    const [inputs, mask] = [generateInputs(form), masker(form)];
    return rigs.flatMap(({ tier, rig }) => {
      rig.load(form);
      const actual = digest(inputs.map((input) => mask(input, runCase(rig, input))));
      return actual === expected
        ? []
        : `${tier}: ${form.toString('hex')} ${disassemble(form, CODE).text}`;
    });
  });
  expect(wrong, 'npm run record:cpu shows the values').toEqual([]);
});

test('the recorded forms cover every instruction that QEMU can judge', () => {
  const covered = new Set(recorded.map(({ form }) => decode(form, CODE).name));
  expect(SUPPORTED_NAMES.filter((name) => !covered.has(name) && !NOT_COMPARED.has(name))).toEqual(
    [],
  );
});
