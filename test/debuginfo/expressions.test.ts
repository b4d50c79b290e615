import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Context } from '../../runtime/debuginfo/contract';
import { compileExpression, completionsFor, evaluate } from '../../runtime/debuginfo/expressions';
import { InputError } from '../../runtime/support/input-error';
import { casesOf } from '../support/sweep';
import { OTHER_VALUES, VALUES } from './programs';
import { build, DATA_BASE, start, stripped } from './rig';

const RANDOM_TEXTS = casesOf({ sample: 3000, sweep: 20_000 });

let built: ReturnType<typeof build> | undefined;
const program = () => (built ??= build({ 'a/io.c': VALUES, 'b/io.c': OTHER_VALUES }));

async function stopped(): Promise<Context> {
  const { module, symbols, lineOf, path } = await program();
  const [context] = start(module).runTo(
    symbols.lineBreakpoints(path('a/io.c'), lineOf('a/io.c', 'inner'))!.offsets,
  );
  return { ...context, names: { level: 'Non-blocking process', if: false, cpu: 1 } };
}

/** Each line is an expression, two spaces or more, and what it gives. They run in order. */
async function check(table: string, changes: Partial<Context> = {}) {
  const context = { ...(await stopped()), ...changes };
  const rows = table
    .trim()
    .split('\n')
    .map((row) => row.trim().split(/ {2,}/));
  const outcome = (text: string) => {
    try {
      return evaluate(text, context).text;
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  };
  expect(rows.map(([text]) => [text, outcome(text)])).toEqual(rows);
}

test('reads literals, names and members', () =>
  check(String.raw`
    0x1f0 + 1f0h + 010 + 0b11         1003
    'A' + '\n' + '\x01' + '\377'      75
    'DDSK'                            1145328459
    "a\tb"                            "a\tb"
    1.5e1 / 2                         7.5
    sizeof "ab" + sizeof(Card *)      7
    sizeof(grid) / sizeof *grid       2
    sizeof(int (*)[3]) + sizeof(short[2][3])   16
    sizeof(self->next->next->next->low + 1LL)  8
    grid[1][2] + 1[grid[0]]           -4
    &grid[1][1] - &grid[0][0]         4
    *grid[0]@4                        {1, 2, 3, 4}
    self.next->state == FAILED        1
    (enum Flags)6                     ERROR | DONE
    (State)5                          BUSY
    (struct Card *)0 + 1 == (Card *)sizeof(Card)   1
    (Small)-1 + (local)-1             1
    (Small)*&local + (local)*2        9
    card.low - 6 < 0                  1
    card.poll == Start                1
    (void (*)(int, ...))GetCurrentTime         GetCurrentTime is not defined here (column 21).
    'b/io.c'::count + 'TEST.DSK'::'a/io.c'::count   3
    REQUEST_WRITE                     1
    greeting == "hello" && card.name != "a"    1
    greeting == "hell"                0
    0 && *wild || 1 || 1 / 0          1
    *wild                             <cannot read 0x00000010>`));

test('shows hexadecimal', () =>
  check('local  0x0003\ncard.negative  0x1D\nleast  0x8000000000000000\ncard.state  BUSY', {
    hex: true,
  }));

test("knows registers and the caller's names", () =>
  check(`
    $eax = 0x11223344                 287454020
    $ax == 0x3344 && $ah == 0x33      1
    $AL += 1, $eax == 0x11223345      1
    $pc == $eip && $cs == 0x23        1
    *($ebp + 12)                      7
    $level == "non-blocking"          1
    "Non-blocking process" != $level  0
    $level == "blocking"              0
    !$if + $cpu                       2`));

test('assigns', () =>
  check(`
    local++                    3
    --local                    3
    local <<= 15               -32768
    card.spanning = -1         1099511627775
    card.negative + card.low   2
    tight.crossing = 1, tight  {tag = 120 'x', first = 100, crossing = 1}
    card.name = "new"          "new"
    second = card, second.top  4386
    extended = -0.375          -0.375
    tenth *= 2                 0.2
    yes = 256                  true
    sizeof(calls = 0), calls   42`));

test('refuses to assign where it has no writer', () =>
  check('calls++  Nothing can be changed from here; use the Debug Console (column 1).\ncalls  42', {
    writer: undefined,
  }));

test('says what is wrong, and where', () =>
  check(`
    1 +                  Expected a value, but found the end (column 4).
    (1 2                 Expected ), but found 2 (column 4).
    1 + nothing          nothing is not defined here (column 5).
    eax                  eax is not defined here; did you mean $eax? (column 1).
    $nothing             $nothing is not a register or a known name (column 1).
    1f0                  1f0 is not a number; for hexadecimal, write 0x1f0 (column 1).
    "open                This quote is not closed (column 1).
    $level == 'Interrupt'   A character constant has one to four characters; put text in double quotes (column 11).
    $cpu == "a"          $cpu is not text, so it cannot be compared with text (column 1).
    (Nothing *)0         Nothing is not a known type (column 2).
    self->nothing        Card has no member nothing (column 1).
    2 + 1 % 0            Division by zero (column 5).
    1 << 32              int cannot be shifted by 32 bits (column 1).
    half % 2             % cannot be applied to double and int (column 1).
    card + 1             Card is not a number or a pointer (column 1).
    &card.low            A bit field has no address (column 2).
    &$eax                A value in a register has no address (column 2).
    1 + *wild            *wild has no value: cannot read 0x00000010 (column 5).
    *(int *)0x2000 = 1   The memory at 0x00002000 cannot be written (column 1).
    1 = 2                This value is not stored anywhere, so it cannot be changed (column 1).
    Start()              Functions cannot be called, since that would change the machine (column 1).
    ${'('.repeat(500)}1  The expression nests too deeply (column 201).`));

test('agrees with the compiler on arithmetic', async () => {
  const cast = fc.constantFrom(
    '',
    '(char)',
    '(unsigned char)',
    '(short)',
    '(unsigned short)',
    '(unsigned)',
    '(long long)',
    '(unsigned long long)',
    '-',
    '~',
    '!',
  );
  const literal = fc.constantFrom(
    '1',
    '7',
    '200',
    '40000',
    '3u',
    '0x80000000',
    '2147483648',
    '0xffffffffffull',
    "'a'",
  );
  const { term } = fc.letrec<{ term: string; operand: string }>((tie) => ({
    operand: fc
      .tuple(
        cast,
        fc.oneof(
          { maxDepth: 3 },
          literal,
          tie('term').map((text) => `(${text})`),
        ),
      )
      .map((parts) => parts.join('')),
    term: fc
      .oneof(
        fc.tuple(
          tie('operand'),
          fc.constantFrom(...'+ - * & | ^ < >= == && ||'.split(' ')),
          tie('operand'),
          fc.constantFrom('', '/ 7', '% 3u', '* -5'),
        ),
        fc.tuple(tie('operand'), fc.constantFrom('>> 3', '<< 9', '/ -3', '% 11')),
        fc.tuple(literal, fc.constant('?'), tie('operand'), fc.constant(':'), tie('operand')),
      )
      .map((parts) => parts.join(' ')),
  }));
  const texts = fc.sample(term, { seed: 1, numRuns: 500 });
  const source = `long long results[][2] = {\n${texts.map((text) => `{ ${text}, sizeof(${text}) },`).join('\n')}\n};\nint Start(void) { return 0; }`;
  const { module, symbols } = await build({ 'a.c': source }, { flags: ['-w', '-fwrapv'] });
  const results = Buffer.from(module.data.subarray(symbols.symbolNamed('results')!.offset));
  const context = { target: start(module).target };
  expect(
    texts.map((text) => [
      text,
      evaluate(`(long long)(${text})`, context).integer,
      evaluate(`sizeof(${text})`, context).integer,
    ]),
  ).toEqual(
    texts.map((text, index) => [
      text,
      results.readBigInt64LE(index * 16),
      results.readBigInt64LE(index * 16 + 8),
    ]),
  );
});

test('evaluates one compiled condition in changing states', async () => {
  const context = await stopped();
  const condition = compileExpression('calls++ == 43');
  expect([1, 2, 3].map(() => condition.isTrue(context))).toEqual([false, true, false]);
  expect(() => compileExpression('calls ==')).toThrow(InputError);
});

test("has NetWare's structures and routines in a module with no symbols", async () => {
  const { module } = await build({
    'a.c':
      'int r[] = { 0, 0, 0x08010002, 77, 0 }; int GetCurrentTime(); int Start() { return GetCurrentTime(); }',
  });
  const { target, registers, frames } = start(stripped(module));
  registers.eax = DATA_BASE;
  const context = { target, frame: frames()[0] };
  const request = evaluate('*(IORequest *)$eax', context);
  expect(request).toMatchObject({ typeName: 'IORequest', address: DATA_BASE, size: 20 });
  expect(request.children(2, 4).map(({ name, text }) => `${name} ${text}`)).toEqual([
    'completionCode 2',
    'function 1',
    'sectorCount 8',
    'firstSector 77',
  ]);
  expect(evaluate(request.children()[5].expression!, context).text).toBe('77');
  expect(evaluate('(struct IOConfig *)$eax', context).children()).toHaveLength(23);
  expect(evaluate('GetCurrentTime', context).text).toBe('0x0000E000 <GetCurrentTime>');
});

test('completes names and members', async () => {
  const context = await stopped();
  const labels = (text: string) => completionsFor(text, context).map(({ label }) => label);
  expect(completionsFor('1 + sha', context)[0]).toEqual({
    label: 'shade',
    kind: 'variable',
    start: 4,
  });
  expect(labels('2 * self->next->ne')).toEqual(['next', 'negative']);
  expect(labels('(int)(card).bo')).toEqual(['bottom']);
  expect(labels('((IORequest *)$eax)->f')).toEqual(['function', 'firstSector']);
  expect(labels('$le')).toEqual(['$level']);
  expect(labels('(struct Ti')).toEqual(['Tight']);
  expect(labels('BUS')).toEqual(['BUSY']);
  expect(labels('nothing->')).toEqual([]);
});

test('answers any text with a value or an InputError', async () => {
  const context = await stopped();
  const words =
    String.raw`( ) ( ) [ ] * & -> . , ? : = += ++ - / << @ == ! sizeof struct Card int void long self card grid many wild next low name
    Start BUSY half $eax $level 0 1 1e999 4000000000 "s" 'c' 'a/io.c':: (int) (Card*) (char[2]) (float) (void) ' " \ é`.split(
      /\s+/,
    );
  let values = 0;
  for (const parts of fc.sample(
    fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 6 }),
    { seed: 2, numRuns: RANDOM_TEXTS },
  )) {
    const text = parts.join(' ');
    try {
      completionsFor(`${text}.`, context);
      evaluate(text, context).children(0, 2);
      values++;
    } catch (error) {
      expect(error, text).toBeInstanceOf(InputError);
    }
  }
  expect(values).toBeGreaterThan(RANDOM_TEXTS / 40);
  expect(() => evaluate('1+'.repeat(2000) + '1', context)).toThrow('nests too deeply');
});
