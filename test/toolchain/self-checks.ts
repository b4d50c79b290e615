import fc from 'fast-check';
import { join } from 'node:path';
import { writeFileSync } from 'node:fs';
import type { BuildOptions } from '../../runtime/toolchain/build';
import { nwdrv } from '../support/cli';
import { built, DEFINITION } from './projects';

/**
 * Builds a driver around a function `Result`, loads it on the emulated server, and returns what
 * that function gave.
 */
export async function resultOf(files: Record<string, string | Uint8Array>, options?: BuildOptions) {
  const inputs = Object.keys(files).join(' ');
  const { bytes, folder } = await built(
    {
      'test.def': `${DEFINITION}INPUT ${inputs}\nIMPORT OutputToScreen MapAbsoluteAddressToDataOffset`,
      'main.c':
        '#include <nwdriver.h>\nint Result(void);\nvoid Stop(void) {}\n' +
        'LONG Start(LONG module, LONG screen) { OutputToScreen(screen, "result %d\\n", Result()); return 0; }',
      ...files,
    },
    options,
  );
  writeFileSync(join(folder, 'TEST.DSK'), bytes);
  const { stdout, stderr } = await nwdrv(['run', 'TEST.DSK', '-e', 'load test'], { cwd: folder });
  const [, result] = /result (-?\d+)/.exec(stdout) ?? [];
  if (result === undefined) throw new Error(`The driver printed no result:\n${stdout}${stderr}`);
  return Number(result);
}

const edges = [
  1n,
  3n,
  0xffff_ffffn,
  1n << 32n,
  (1n << 32n) + 1n,
  (1n << 63n) - 1n,
  (1n << 63n) + 1n,
  (1n << 64n) - 1n,
];
const anySize = fc
  .tuple(fc.noBias(fc.bigInt(0n, (1n << 64n) - 1n)), fc.noBias(fc.nat(63)))
  .map(([value, shift]) => value >> BigInt(shift) || 1n);
const pairs = [
  ...edges.flatMap((a) => edges.map((b) => [a, b])),
  ...fc.sample(fc.tuple(anySize, anySize), { seed: 1, numRuns: 200 }),
];
const signed = (value: bigint) => BigInt.asIntN(64, value);

const rows = pairs.map(([a, b]) => {
  const bits = a.toString(2);
  const results = [
    a / b,
    a % b,
    signed(a) / signed(b),
    signed(a) % signed(b),
    a * b,
    a << (b & 63n),
    a >> (b & 63n),
    signed(a) >> (b & 63n),
  ];
  const counts = [
    bits.replaceAll('0', '').length,
    64 - bits.length,
    bits.length - 1 - bits.lastIndexOf('1'),
  ];
  return `{${[a, b, ...results, ...counts.map(BigInt)].map((value) => `${BigInt.asUintN(64, value)}ULL`).join()}}`;
});

/**
 * Compares every helper with JavaScript's answers. `Result` is the line of the first wrong one, or
 * 0.
 */
export const HELPER_CHECK = `#include <string.h>
#define EXPECT(condition) if (!(condition)) return __LINE__
typedef unsigned long long u64;
typedef long long s64;
u64 __muldi3(u64, u64), __ashldi3(u64, int), __lshrdi3(u64, int), __ashrdi3(u64, int);
int __popcountdi2(u64), __clzdi2(u64), __ctzdi2(u64), __ffsdi2(u64), bcmp(const void *, const void *, size_t);
u64 rows[][13] = {${rows.join()}};
int Result(void) {
    char text[16];
    for (u64 (*row)[13] = rows; row < rows + ${rows.length}; row++) {
        u64 *want = *row, a = want[0], b = want[1];
        EXPECT(a / b == want[2] && a % b == want[3]);
        EXPECT((s64)a / (s64)b == want[4] && (s64)a % (s64)b == want[5]);
        EXPECT(__muldi3(a, b) == want[6]);
        EXPECT(__ashldi3(a, b & 63) == want[7] && __lshrdi3(a, b & 63) == want[8] && __ashrdi3(a, b & 63) == want[9]);
        EXPECT(__popcountdi2(a) == want[10] && __clzdi2(a) == want[11] && __ctzdi2(a) == want[12] && __ffsdi2(a) == want[12] + 1);
    }
    EXPECT(memset(text, 0, 16) == text && memset(text, 0x100 + '-', 14) == text && strlen(text) == 14);
    EXPECT(memcpy(text + 1, "abcdefghi", 7) == text + 1 && memcmp(text, "-abcdefg------", 15) == 0);
    EXPECT(memmove(text + 3, text + 1, 7) == text + 3 && memcmp(text, "-ababcdefg----", 15) == 0);
    EXPECT(memmove(text, text + 3, 7) == text && memcmp(text, "abcdefgefg----", 15) == 0);
    EXPECT(memcmp("a\\x80", "a\\x01", 2) > 0 && memcmp("a", "b", 1) < 0 && memcmp("a", "b", 0) == 0 && bcmp("a", "b", 1));
    return 0;
}`;

/**
 * Uses what position-independent code reaches through its table: globals, statics, routines,
 * imports and a switch. Gives 4321.
 */
export const ADDRESS_CHECK = `
unsigned MapAbsoluteAddressToDataOffset(unsigned);
extern int absent __attribute__((weak));
int shared, thousands = 4000;
static volatile int hundreds = 300;
int Twenty(void) { return 20; }
int (*volatile routine)(void);
unsigned (*volatile imported)(unsigned);
int Pick(int choice) {
    switch (choice) {
    case 0: return hundreds; case 1: return thousands; case 2: return routine(); case 3: return shared;
    case 4: return imported(0) - MapAbsoluteAddressToDataOffset(0); case 5: return &absent != 0; case 6: return "ab"[shared] - 'b';
    }
    return -1;
}
int Result(void) {
    int sum = 0;
    shared++, routine = Twenty, imported = MapAbsoluteAddressToDataOffset;
    for (volatile int choice = 0; choice < 7; choice++) sum += Pick(choice);
    return sum;
}`;
