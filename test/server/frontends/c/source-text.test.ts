import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SourceText } from '../../../../server/frontends/c/text/source-text';

const FRAGMENTS = [
  '{',
  '}',
  '}\n',
  '\n}',
  ';',
  '\n',
  '\r',
  '\r\n',
  '/*',
  '*/',
  '//',
  '"',
  "'",
  '\\',
  ' x ',
  'f() { a; }\n',
  '\x1a',
];
const texts = (maxLength: number) =>
  fc
    .array(fc.constantFrom(...FRAGMENTS), { maxLength, size: 'max' })
    .map((parts) => parts.join(''));

function read(text: string, source = new SourceText('a.c')) {
  source.update(text);
  return source.pieces.map(({ tokens }) =>
    tokens.map((token) => `${token.line}:${token.column} ${token.text}`),
  );
}

test('after any edits it has the pieces and tokens of a fresh reading', () => {
  const edits = fc.array(fc.record({ at: fc.nat(), removed: fc.nat(12), added: texts(3) }), {
    minLength: 1,
    maxLength: 6,
  });
  fc.assert(
    fc.property(texts(40), edits, (text, changes) => {
      const source = new SourceText('a.c');
      source.update(text);
      for (const { at, removed, added } of changes) {
        const place = at % (text.length + 1);
        text = text.slice(0, place) + added + text.slice(place + removed);
        expect(read(text, source)).toEqual(read(text));
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('functions between and around two edits keep their tokens', () => {
  const source = new SourceText('a.c');
  const text = (second: string, fourth: string) =>
    ['a', second, 'c', fourth, 'e'].map((name) => `void ${name}() { }\n`).join('');
  source.update(text('b', 'd'));
  const before = source.pieces;
  source.update(text('\nx', 'y'));
  expect(source.pieces.map((piece, index) => piece === before[index])).toEqual([
    true,
    false,
    true,
    false,
    true,
  ]);
  expect(source.pieces[4].tokens[0].line).toBe(6);
});
