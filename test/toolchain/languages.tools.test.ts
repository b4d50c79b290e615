import { expect, test } from 'vitest';
import { SOURCE_LANGUAGES } from '../../runtime/toolchain/languages/registry';
import { LANGUAGE_SAMPLES } from './language-samples';
import { DEFINITION, errorsOf } from './projects';

test.each(SOURCE_LANGUAGES)(
  '$name builds, takes its comment and keeps its lines',
  async (language) => {
    const file = `sample${language.extensions[0]}`;
    const errors = await errorsOf({
      'test.def': `${DEFINITION}INPUT sample`,
      [file]: `${language.comment('A comment.')}\n${LANGUAGE_SAMPLES[language.name]}`,
    });
    expect(errors).toEqual([expect.stringContaining(`${file}:4: Undefined symbol Missing.`)]);
  },
);
