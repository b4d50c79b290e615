import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateHeader } from '../../runtime/spec/header';
import {
  generateRoutineReference,
  generateRuleIndex,
  generateRulePage,
} from '../../runtime/spec/reference';
import { RULE_IDS } from '../../runtime/spec/rules';
import { repositoryRoot } from '../support/files';

const generated: [string, string][] = [
  ['runtime/include/nwdriver.h', generateHeader()],
  ['docs/routines.md', generateRoutineReference()],
  ['docs/rules.md', generateRuleIndex()],
  ...RULE_IDS.map((id): [string, string] => [`docs/rules/${id}.md`, generateRulePage(id)]),
];

// "npm run generate" writes these files, and fails once if one is new.
test.each(generated)('%s is current', async (name, text) => {
  const file = join(repositoryRoot, name);
  expect.soft(existsSync(file)).toBe(true);
  await expect(text).toMatchFileSnapshot(file);
});

test('no page is left of a rule that is gone', () => {
  expect(readdirSync(join(repositoryRoot, 'docs/rules')).sort()).toEqual(
    RULE_IDS.map((id) => `${id}.md`).sort(),
  );
});
