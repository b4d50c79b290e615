import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildModule } from '../../runtime/toolchain/build';
import type { OptimizationLevel } from '../../runtime/toolchain/compiler/compile-flags';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { repositoryRoot } from '../support/files';
import { casesOf } from '../support/sweep';
import { checkBuilt, checkDefinition, stripped } from './frontends/x86/fixture';

const folder = join(repositoryRoot, 'examples');
const definitions = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.def'),
);
const SAMPLED_LEVELS = { 'ata.def': ['2'], 'ramdisk.def': ['0'] };
const entriesOf = ({ analysis }) =>
  [...new Set(analysis.functions().flatMap(({ entries }) => entries))].sort();
const complaintsOf = ({ findings, notes }) => [...findings.map(({ finding }) => finding), ...notes];

describe.each(definitions)('%s', (name) => {
  test('is clean and wholly resolved from source', async () => {
    const checked = await checkDefinition(join(folder, name));
    expect([...complaintsOf(checked), ...checked.problems]).toEqual([]);
    expect(entriesOf(checked)).toEqual(
      expect.arrayContaining(['Initialize', 'IOPoll', 'ScanForDevices', 'Unload']),
    );
  });

  test.each(
    casesOf<OptimizationLevel[]>({
      sample: SAMPLED_LEVELS[basename(name)] ?? [],
      sweep: ['0', '2'],
    }),
  )('is clean as a module built at -O%s, with the same entry points', async (optimize) => {
    const [checked, { bytes }] = await Promise.all([
      checkDefinition(join(folder, name)),
      buildModule(join(folder, name), { optimize }),
    ]);
    const shipped = await checkBuilt(stripped(readNlm(bytes, name)));
    expect(complaintsOf(shipped)).toEqual([]);
    expect(entriesOf(shipped)).toEqual(entriesOf(checked));
  });
});
