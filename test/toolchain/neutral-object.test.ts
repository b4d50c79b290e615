import { expect, test } from 'vitest';
import type {
  ObjectFile,
  ObjectSection,
  ObjectSymbol,
  Relocation,
} from '../../runtime/formats/object';
import { linkProblems } from '../../runtime/toolchain/linker/link-problems';
import { link } from '../../runtime/toolchain/linker/linker';

function section(kind: 'code' | 'data', size: number): ObjectSection {
  const data = new Uint8Array(size);
  return { name: kind, kind, size, alignment: 1, isZeroed: false, data, relocations: [] };
}

function symbol(name: string, location: ObjectSymbol['location']): ObjectSymbol {
  return { name, kind: 'label', binding: 'global', size: 0, location };
}

/** Links an object that came from no file. Its code has one field, at offset 200 and on line 7. */
function linkField(
  kind: 'absolute' | 'relative',
  width: Relocation['width'],
  target: string,
  addend = 0,
) {
  const [code, data] = [section('code', 256), section('data', 16)];
  const symbols = [
    symbol('Field', { kind: 'section', section: code, offset: 200 }),
    symbol('Variable', { kind: 'section', section: data, offset: 8 }),
    symbol('Zero', { kind: 'absolute', value: 0 }),
    symbol('Imported', { kind: 'undefined' }),
  ];
  const named = symbols.find(({ name }) => name === target);
  code.relocations.push({ offset: 200, width, meaning: { kind }, symbol: named, addend });
  const object: ObjectFile = {
    path: 'a.obj',
    sections: [code, data],
    symbols,
    lines: () => [{ section: code, start: 199, end: 204, place: { file: 'a.386', line: 7 } }],
  };
  const linked = link([object], { importedAs: (name) => name, reserveZero: () => false });
  const context = { definitionFile: 'a.def', sources: new Map(), inputPlaces: new Map() };
  return {
    ...linked.images,
    value: Buffer.from(linked.images.code).readIntLE(200, width),
    problems: linkProblems(linked, context),
  };
}

test('an address becomes a fixup, and an undefined symbol an import', () => {
  expect(linkField('absolute', 4, 'Variable', 2)).toMatchObject({
    value: 10,
    fixups: [{ image: 'code', offset: 200, target: 'data' }],
  });
  expect(linkField('relative', 4, 'Imported', -4)).toMatchObject({
    value: -4,
    fixups: [],
    imports: [{ name: 'Imported', references: [{ image: 'code', offset: 200, relative: true }] }],
  });
});

test.each([
  ['relative', 1, 'Field', -128, 127],
  ['relative', 2, 'Field', -32768, 32767],
  ['absolute', 1, 'Zero', -256, 255],
] as const)(
  'a %s field of %i bytes holds what fits, and no more',
  (kind, width, target, least, most) => {
    for (const value of [least, most])
      expect(linkField(kind, width, target, value).problems).toEqual([]);
    for (const value of [least - 1, most + 1])
      expect(linkField(kind, width, target, value).problems).toMatchObject([
        { file: 'a.386', line: 7, message: expect.stringContaining(`fit in ${8 * width} bits`) },
      ]);
  },
);
