// Whatever the analysis claims of a value must hold for every number that the value may be.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { combineOperands } from '../../../server/analysis/values/arithmetic';
import { Constraints } from '../../../server/analysis/values/constraints';
import {
  holds,
  includes,
  intersection,
  numberSet,
  oneOf,
  union,
  widened,
} from '../../../server/analysis/values/number-set';
import { inputTerm, Terms } from '../../../server/analysis/values/terms';
import { number, numbersOf, symbolic, type Operand } from '../../../server/analysis/values/value';
import { fold, type Operator } from '../../../server/graph/operators';

const EDGES = [0, 1, 2, 7, 8, 16, 24, 31, 0x7f, 0x80, 0xff, 0xff00, 0xffff, 0x7fff_ffff];
const edge = fc.constantFrom(...EDGES, ...EDGES.map((value) => ~value));
const word = fc.oneof(edge, edge, fc.integer({ min: -9, max: 9 }), fc.integer());

/** A number, and a set that holds it. */
const member = fc
  .record({ value: word, other: word, mask: word, shape: fc.nat(4) })
  .map(({ value, other, mask, shape }) => {
    const sets = [
      numberSet({}),
      numberSet({ low: Math.min(value, other), high: Math.max(value, other) }),
      numberSet({ zeros: ~value & mask, ones: value & mask }),
      numberSet({ excluded: [other, mask].filter((excluded) => excluded !== value) }),
      oneOf([value, other, mask]),
    ];
    return { value, set: sets[shape] };
  });

test('a union, an intersection and a widening lose no member', () =>
  fc.assert(
    fc.property(member, member, (first, second) => {
      for (const { value } of [first, second]) {
        expect(holds(union(first.set, second.set), value)).toBe(true);
        expect(holds(widened(first.set, second.set), value)).toBe(true);
      }
      const isShared = holds(second.set, first.value);
      expect(holds(intersection(first.set, second.set), first.value)).toBe(isShared);
      if (includes(second.set, first.set)) expect(isShared).toBe(true);
    }),
    { seed: 1, numRuns: 2000 },
  ));

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'u<', 'u<=', 'u>', 'u>='];
const OTHERS = ['+', '-', '*', '/', '%', 'u/', 'u%', '&', '|', '^', '<<', '>>', 'u>>', '&&', '||'];
const operator = fc.constantFrom(...COMPARISONS, ...OTHERS, '&', '&', '|', '+', '<<', 'extend');
const step = fc.record({
  operator,
  left: fc.nat(3),
  right: fc.nat(5),
  constant: fc.option(word, { freq: 2 }),
  isTested: fc.boolean(),
});

test('no operation, simplification or branch rules out the number that a value really is', () =>
  fc.assert(
    fc.property(member, member, fc.array(step, { minLength: 8, maxLength: 8 }), (x, y, steps) => {
      const terms = new Terms();
      const constraints = new Constraints(terms);
      const values: { known: Operand; real: number }[] = [x, y].map(({ value, set }, index) => ({
        known: symbolic(inputTerm(index), { numbers: set }),
        real: value,
      }));
      for (const { operator, left, right, constant, isTested } of steps) {
        const recent = (back: number) => values[Math.max(0, values.length - 1 - back)];
        const fixed = operator === 'extend' ? 1 + ((constant ?? 7) & 15) : constant;
        const first = recent(left);
        const second = fixed === null ? recent(right) : { known: number(fixed), real: fixed };
        const real = fold(operator as Operator, first.real, second.real);
        if (real === undefined) continue;
        const known = combineOperands(terms, operator as Operator, first.known, second.known);
        values.push({ known, real });
        if (isTested) expect(constraints.assume(known, real !== 0)).toBe(true);
      }
      for (const { known, real } of values) {
        expect(holds(numbersOf(constraints.refine(known)), real)).toBe(true);
        // Two values with one name are one number.
        for (const other of values) {
          if (known.kind === 'symbolic' && other.known.kind === 'symbolic')
            if (known.term === other.known.term)
              expect((real - known.offset) | 0).toBe((other.real - other.known.offset) | 0);
        }
      }
    }),
    { seed: 1, numRuns: 3000 },
  ));
