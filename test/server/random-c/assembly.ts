import type { Dice } from './dice';

const CONDITIONS = `o no b c nae ae nb nc e z ne nz be na a nbe s ns p pe np po
  l nge ge nl le ng g nle`.split(/\s+/);

/** The parts of the variables `a` and `d`, by the suffix of their size. */
const NAMED_PARTS = {
  b: ['%%al', '%%ah', '%%dl', '%%dh'],
  w: ['%%ax', '%%dx'],
  l: ['%%eax', '%%edx'],
};
const NUMBERED_PARTS = { b: ['%b0', '%h0', '%b1', '%h1'], w: ['%w0', '%w1'], l: ['%0', '%1'] };
const BITS = { b: 8, w: 16, l: 32 };

type Size = keyof typeof BITS;

/** A statement of inline assembly that changes the variables `a` and `d`. */
export function inlineAssembly(dice: Dice): string {
  const isNamed = dice.oneIn(2);
  const parts = isNamed ? NAMED_PARTS : NUMBERED_PARTS;
  const anySize = () => dice.pick<Size>(['b', 'w', 'l']);
  const part = (size: Size) => dice.pick(parts[size]);
  const unary = (...names: string[]) => {
    const size = anySize();
    return `${dice.pick(names)}${size} ${part(size)}`;
  };
  const binary = (...names: string[]) => {
    const size = anySize();
    const source = dice.oneIn(2) ? part(size) : `$${dice.word() % 2 ** BITS[size]}`;
    return `${dice.pick(names)}${size} ${source}, ${part(size)}`;
  };
  const shift = (...names: string[]) => {
    const size = anySize();
    return `${dice.pick(names)}${size} $${1 + dice.below(BITS[size] - 1)}, ${part(size)}`;
  };
  const change = () =>
    dice.oneOf(
      () => binary('mov'),
      () => binary('add', 'sub', 'and', 'or', 'xor'),
      () => unary('not', 'neg', 'inc', 'dec'),
      () => shift('shl', 'shr', 'sar', 'rol', 'ror'),
      () => `${dice.pick(['movzbl', 'movsbl'])} ${part('b')}, ${part('l')}`,
      () => `${dice.pick(['movzwl', 'movswl'])} ${part('w')}, ${part('l')}`,
      () => `xchgb ${part('b')}, ${part('b')}`,
      () => `bswap ${part('l')}`,
    );
  // Each of these leaves every flag that a condition tests defined.
  const setFlags = () =>
    dice.oneOf(
      () => binary('cmp'),
      () => binary('test', 'add', 'sub', 'and', 'or', 'xor'),
      () => unary('neg'),
      () => `${binary('cmp')}; ${unary('inc', 'dec')}`,
      () => `${binary('add', 'sub')}; ${binary('adc', 'sbb')}`,
    );
  const line = (label: number) =>
    dice.oneOf(
      change,
      () => `${setFlags()}; set${dice.pick(CONDITIONS)} ${part('b')}`,
      () => `${setFlags()}; j${dice.pick(CONDITIONS)} ${label}f; ${change()}; ${label}:`,
    );
  const lines = dice.list(1 + dice.below(3), (index) => line(index + 1));
  const operands = isNamed ? '"+a"(a), "+d"(d)' : '"+Q"(a), "+Q"(d)';
  return `asm("${lines.join('\\n')}" : ${operands} : : "cc");`;
}
