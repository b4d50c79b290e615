/** A routine that compilers call on their own. `needs` names the helpers that it calls in turn. */
interface Helper {
  source: string;
  needs?: string[];
}

const PRELUDE = `
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long s64;
#define HIGH(value) ((u32)((u64)(value) >> 32))
#define MAGNITUDE(value) ((value) < 0 ? -(u64)(value) : (u64)(value))
`;

const UNSIGNED_DIVISION = `
static __inline__ u32 divide(u32 high, u32 low, u32 divisor, u32 *rest) {
    __asm__ __volatile__("divl %2" : "+a"(low), "+d"(high) : "rm"(divisor) : "cc");
    *rest = high;
    return low;
}
u64 __udivmoddi4(u64 dividend, u64 divisor, u64 *remainder) {
    u32 rest;
    u64 quotient;
    if (HIGH(divisor) == 0) {
        quotient = (u64)divide(0, HIGH(dividend), divisor, &rest) << 32;
        quotient |= divide(rest, dividend, divisor, &rest);
    } else {
        /* An estimate from the divisor's top 32 bits, less one, is right or one too small. */
        int shift = __builtin_clz(HIGH(divisor));
        quotient = divide(HIGH(dividend >> 1), dividend >> 1, HIGH(divisor << shift), &rest)
            >> (31 - shift);
        if (quotient != 0) quotient--;
        if (dividend - quotient * divisor >= divisor) quotient++;
    }
    if (remainder) *remainder = dividend - quotient * divisor;
    return quotient;
}`;

const SIGNED_DIVISION = `
s64 __divmoddi4(s64 dividend, s64 divisor, s64 *remainder) {
    u64 rest, quotient = __udivmoddi4(MAGNITUDE(dividend), MAGNITUDE(divisor), &rest);
    if (remainder) *remainder = dividend < 0 ? -rest : rest;
    return (dividend ^ divisor) < 0 ? -quotient : quotient;
}`;

const COPY = `
void *memcpy(void *to, const void *from, u32 count) {
    void *next = to;
    u32 words = count >> 2;
    __asm__ __volatile__("rep movsl; movl %3, %%ecx; rep movsb"
        : "+&D"(next), "+&S"(from), "+&c"(words) : "r"(count & 3) : "memory");
    return to;
}`;

// It copies downwards without STD, so that no interrupt finds the direction flag set.
const MOVE = `
void *memmove(void *to, const void *from, u32 count) {
    if ((u32)to - (u32)from >= count) return memcpy(to, from, count);
    while (count--) ((volatile char *)to)[count] = ((const char *)from)[count];
    return to;
}`;

const FILL = `
void *memset(void *to, int value, u32 count) {
    void *next = to;
    u32 words = count >> 2;
    __asm__ __volatile__("rep stosl; movl %2, %%ecx; rep stosb"
        : "+&D"(next), "+&c"(words) : "r"(count & 3), "a"((value & 0xFF) * 0x01010101u) : "memory");
    return to;
}`;

const COMPARE = `
int memcmp(const void *left, const void *right, u32 count) {
    const unsigned char *a = left, *b = right;
    for (; count > 0; count--, a++, b++) if (*a != *b) return *a - *b;
    return 0;
}`;

const COUNT_BITS = `
int __popcountsi2(u32 value) {
    value -= value >> 1 & 0x55555555;
    value = (value & 0x33333333) + (value >> 2 & 0x33333333);
    return ((value + (value >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}`;

/**
 * Each helper comes after those that it needs. At -O2 a compiler expands a 64-bit shift or product
 * in place.
 */
const HELPERS: Readonly<Record<string, Helper>> = {
  memcpy: { source: COPY },
  memmove: { source: MOVE, needs: ['memcpy'] },
  memset: { source: FILL },
  memcmp: { source: COMPARE },
  bcmp: {
    source: 'int bcmp(const void *a, const void *b, u32 count) { return memcmp(a, b, count); }',
    needs: ['memcmp'],
  },
  strlen: {
    source: `u32 strlen(const char *text) {
    u32 length = 0;
    while (text[length]) length++;
    return length;
}`,
  },
  __udivmoddi4: { source: UNSIGNED_DIVISION },
  __divmoddi4: { source: SIGNED_DIVISION, needs: ['__udivmoddi4'] },
  __udivdi3: {
    source: 'u64 __udivdi3(u64 a, u64 b) { return __udivmoddi4(a, b, 0); }',
    needs: ['__udivmoddi4'],
  },
  __umoddi3: {
    source: 'u64 __umoddi3(u64 a, u64 b) { u64 rest; __udivmoddi4(a, b, &rest); return rest; }',
    needs: ['__udivmoddi4'],
  },
  __divdi3: {
    source: 's64 __divdi3(s64 a, s64 b) { return __divmoddi4(a, b, 0); }',
    needs: ['__divmoddi4'],
  },
  __moddi3: {
    source: 's64 __moddi3(s64 a, s64 b) { s64 rest; __divmoddi4(a, b, &rest); return rest; }',
    needs: ['__divmoddi4'],
  },
  __muldi3: { source: 'u64 __muldi3(u64 a, u64 b) { return a * b; }' },
  __ashldi3: { source: 'u64 __ashldi3(u64 value, int count) { return value << count; }' },
  __lshrdi3: { source: 'u64 __lshrdi3(u64 value, int count) { return value >> count; }' },
  __ashrdi3: { source: 's64 __ashrdi3(s64 value, int count) { return value >> count; }' },
  __popcountsi2: { source: COUNT_BITS },
  __popcountdi2: {
    source:
      'int __popcountdi2(u64 value) { return __popcountsi2(value) + __popcountsi2(HIGH(value)); }',
    needs: ['__popcountsi2'],
  },
  __clzdi2: {
    source: `int __clzdi2(u64 value) {
    return HIGH(value) ? __builtin_clz(HIGH(value)) : 32 + __builtin_clz(value);
}`,
  },
  __ctzdi2: {
    source: `int __ctzdi2(u64 value) {
    return (u32)value ? __builtin_ctz(value) : 32 + __builtin_ctz(HIGH(value));
}`,
  },
  __ffsdi2: {
    source: 'int __ffsdi2(u64 value) { return value ? 1 + __ctzdi2(value) : 0; }',
    needs: ['__ctzdi2'],
  },
};

/** The linker supplies these, so they need no IMPORT. */
export const HELPER_NAMES: readonly string[] = Object.keys(HELPERS);

/**
 * The C source of the helpers among `names`, or undefined if there is none. Those that only serve
 * another are static.
 */
export function helperSource(names: ReadonlySet<string>): string | undefined {
  const wanted = new Set(HELPER_NAMES.filter((name) => names.has(name)));
  for (const name of wanted) for (const need of HELPERS[name].needs ?? []) wanted.add(need);
  if (wanted.size === 0) return undefined;
  const sources = HELPER_NAMES.filter((name) => wanted.has(name)).map((name) => {
    const { source } = HELPERS[name];
    return names.has(name)
      ? source
      : source.replace(new RegExp(`^(?=\\w+ \\*?${name}\\()`, 'm'), 'static ');
  });
  return [PRELUDE, ...sources, ''].join('\n');
}
