import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateHeader } from '../../runtime/spec/header';
import { repositoryRoot } from '../support/files';

// "npm run generate" rewrites these files.
test.each([['runtime/include/nwdriver.h', generateHeader]])('%s is current', async (name, generate) => {
  const file = join(repositoryRoot, name);
  expect(existsSync(file)).toBe(true);
  await expect(generate()).toMatchFileSnapshot(file);
});
