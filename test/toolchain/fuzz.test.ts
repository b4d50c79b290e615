import fc from 'fast-check';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readElfObject } from '../../runtime/formats/elf/object-reader';
import { InputError } from '../../runtime/support/input-error';
import { decodeText } from '../../runtime/support/text-file';
import { KEYWORD_NAMES, parseDefinition } from '../../runtime/toolchain/project/definition';
import { linkProblems } from '../../runtime/toolchain/linker/link-problems';
import { link } from '../../runtime/toolchain/linker/linker';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import { folderWith } from '../support/files';
import { casesOf } from '../support/sweep';
import { pack, SAMPLE_MODULE } from './modules';
import { foreignObject } from './objects';

const runs = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? casesOf({ sample: 300, sweep: 1500 })),
};

/**
 * Copies with a few bytes changed, now and then cut short. Both refusals and survivors must occur.
 */
function fuzz(original: Uint8Array, read: (bytes: Uint8Array) => void) {
  const place = fc.noBias(fc.nat(original.length - 1));
  const edits = fc.array(
    fc.tuple(place, fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255))),
    {
      minLength: 1,
      maxLength: 8,
    },
  );
  const outcomes = new Set<string>();
  const property = fc.property(
    edits,
    fc.option(place, { freq: 2 }),
    fc.nat(4),
    (changes, length, dice) => {
      const bytes = Uint8Array.from(original);
      for (const [offset, value] of changes) bytes[offset] = value;
      try {
        read(bytes.subarray(0, dice === 0 ? (length ?? undefined) : undefined));
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        outcomes.add('refused');
      }
    },
  );
  fc.assert(property, runs);
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

test.each([
  ['plain', writeNlm(SAMPLE_MODULE)],
  ['packed', pack(writeNlm(SAMPLE_MODULE)).bytes],
])('a damaged %s module is refused, or has every site inside its image', (_name, original) => {
  fuzz(original, (bytes) => {
    const module = readNlm(bytes, 'a');
    const sizes = { code: module.code.length, data: module.data.length + module.uninitializedSize };
    const sites = [...module.fixups, ...module.imports.flatMap(({ references }) => references)];
    expect(
      sites.every(({ image, offset }) => offset + 4 <= sizes[image]) && module.start < sizes.code,
    ).toBe(true);
  });
});

test('a damaged object is refused or linked', async () => {
  const source =
    'int shared; extern int Gone(char *); int Start(void) { return Gone("text") + shared; }';
  fuzz(await foreignObject(source, ['-g', '-fPIC', '-fcommon']), (bytes) => {
    const linked = link([readElfObject(bytes, '/a.o')], {
      importedAs: () => undefined,
      reserveZero: () => false,
    });
    linkProblems(linked, { definitionFile: 'a.def', sources: new Map(), inputPlaces: new Map() });
  });
});

test('any text parses as a definition file, with problems that lie in it', () => {
  const file = join(folderWith({ list: 'A @list (P) "B' }), 'a.def');
  const word = fc.oneof(
    fc.constantFrom(...KEYWORD_NAMES),
    fc.constantFrom(...'\n\n\n  \t,"\'#@()\\.;\0', '@list', '99', '1.2b'),
    fc.string({ unit: 'binary', maxLength: 4 }),
  );
  const text = fc.oneof(
    fc
      .array(word, { maxLength: 60, size: 'max' })
      .map((words) => words.join(' ').replaceAll('\n ', '\n')),
    fc.uint8Array().map(decodeText),
  );
  const property = fc.property(text, (source) => {
    const lines = source.replace(/^\ufeff+/, '').split(/\r\n?|\n/);
    for (const problem of parseDefinition(source, file).problems.filter(
      (each) => each.file === file,
    )) {
      expect(problem.column + problem.length - 1).toBeLessThanOrEqual(
        lines[problem.line - 1].length,
      );
    }
  });
  fc.assert(property, runs);
});
