// Small drivers whose one input is a byte, written both in C and in JavaScript. Trying every input says whether the sleep can be reached.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { analyze } from './fixture';

type Code = { c: string; js: string };
const same = (text: string): Code => ({ c: text, js: text });
const code = (shape: (...parts: string[]) => string, ...parts: Code[]): Code => ({
  c: shape(...parts.map(({ c }) => c)),
  js: shape(...parts.map(({ js }) => js)),
});

const number = fc
  .constantFrom(0, 1, 2, 3, 4, 7, 8, 254, 255, 256, -1)
  .map((value) => same(`(${value})`));
const variable = fc.constantFrom('x', 'x', 'y', 'card.a', 'card.b').map(same);
const relation = fc.constantFrom('==', '!=', '<', '<=', '>', '>=');

const term = fc.oneof(
  { weight: 3, arbitrary: variable },
  fc
    .tuple(variable, fc.constantFrom('+', '-', '&', '|'), number)
    .map(([a, operator, b]) => code((l, r) => `(${l} ${operator} ${r})`, a, b)),
  fc
    .tuple(variable, fc.constantFrom('<<', '>>'), fc.nat(3))
    .map(([a, operator, count]) => code((l) => `((${l} & 1023) ${operator} ${count})`, a)),
);

const comparison = fc.oneof(
  {
    weight: 3,
    arbitrary: fc
      .tuple(term, relation, fc.oneof(number, number, term))
      .map(([a, operator, b]) => code((l, r) => `${l} ${operator} ${r}`, a, b)),
  },
  fc.tuple(term, relation, fc.nat(5)).map(([a, operator, b]) => ({
    c: `(LONG)${a.c} ${operator} ${b}`,
    js: `${a.js} >>> 0 ${operator} ${b}`,
  })),
  term,
);

const condition = fc.oneof(
  comparison,
  fc
    .tuple(comparison, fc.constantFrom('&&', '||'), comparison)
    .map(([a, operator, b]) => code((l, r) => `(${l}) ${operator} !(${r})`, a, b)),
);

const { block } = fc.letrec<{ statement: Code; block: Code }>((tie) => ({
  block: fc
    .array(tie('statement'), { minLength: 1, maxLength: 3 })
    .map((parts) => code((...lines) => `{ ${lines.join(' ')} }`, ...parts)),
  statement: fc.oneof(
    { maxDepth: 3 },
    fc
      .tuple(variable, fc.oneof(term, number))
      .map(([a, b]) => code((l, r) => `${l} = ${r};`, a, b)),
    condition.map((test) => code((text) => `if (${text}) return;`, test)),
    fc.constant(same('if (Ask(x, y)) return;')),
    fc.constant(same('if (!Ask(y, x)) return;')),
    fc
      .tuple(condition, tie('block'), tie('block'))
      .map((parts) => code((test, a, b) => `if (${test}) ${a} else ${b}`, ...parts)),
    fc
      .tuple(term, tie('block'), tie('block'))
      .map((parts) =>
        code((on, a, b) => `switch (${on}) { case 1: case 3: ${a} break; case 2: ${b} }`, ...parts),
      ),
    fc.tuple(fc.nat(3), tie('block')).map(([count, body]) => ({
      c: `for (int n = 0; n < ${count}; n++) { y = y + n; ${body.c} }`,
      js: `for (let n = 0; n < ${count}; n++) { y = y + n; ${body.js} }`,
    })),
  ),
}));

const driver = fc
  .tuple(condition, condition, block, block, condition, fc.boolean())
  .map(([early, answer, outer, inner, last, isNarrow]) => {
    const ask = code((a, b) => `if (${a}) return 0; return (${b}) != 0;`, early, answer);
    const helper = code((body, test) => `${body} if (${test}) CRescheduleLast();`, inner, last);
    return {
      c: `
static struct { int a, b; } card;
static int Ask(int x, int y) { ${ask.c} }
static void Helper(int x, ${isNarrow ? 'BYTE narrow' : 'int narrow'}) { int y = narrow; ${helper.c} }
void Poll(void) { int x = InByte(1), y = 0; card.a = x; card.b = 2; ${outer.c} Helper(x, y); }`,
      js: `let sleeps = false; const card = { a: x, b: 2 }, CRescheduleLast = () => (sleeps = true);
      function Ask(x, y) { ${ask.js} }
      function Helper(x, y) { y &= ${isNarrow ? 255 : -1}; ${helper.js} }
      ((y) => { ${outer.js} Helper(x, y); })(0); return sleeps;`,
    };
  });

test('a sleep that some input reaches is found, and most that none reaches are not', async () => {
  const unreachable = { all: 0, flagged: 0 };
  await fc.assert(
    fc.asyncProperty(driver, async ({ c, js }) => {
      const sleepsOn = new Function('x', js);
      const isReached = Array.from({ length: 256 }, (_, input) => sleepsOn(input)).includes(true);
      const isFlagged = (await analyze(c)).findings.length > 0;
      if (isReached) return void expect(isFlagged, c).toBe(true);
      unreachable.all++;
      unreachable.flagged += Number(isFlagged);
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(unreachable.flagged).toBeLessThan(unreachable.all * 0.35);
});
