import { ROUTINE_NAMES } from '../../runtime/spec/routines';

/** Adds the header, an empty Unload where there is none, and a definition file that imports what the sources name. */
export function driverFiles(sources: Record<string, string>, name = 'lab') {
  const text = Object.values(sources).join('\n');
  const files = Object.fromEntries(
    Object.entries(sources).map(([file, source]) => [
      file,
      file.endsWith('.c') ? `#include <nwdriver.h>\n${source}` : source,
    ]),
  );
  if (!/\bUnload\b/.test(text)) files[`${name}-unload.c`] = 'void Unload(void) {}\n';
  const imports = ROUTINE_NAMES.filter((routine) => new RegExp(`\\b${routine}\\b`).test(text));
  const definition = [
    'TYPE 2',
    `OUTPUT ${name}.dsk`,
    ...Object.keys(files).map((file) => `INPUT ${file}`),
    'START Initialize',
    'EXIT Unload',
  ];
  return {
    ...files,
    [`${name}.def`]: [...definition, ...imports.map((routine) => `IMPORT ${routine}`), ''].join(
      '\n',
    ),
  };
}

export const ATTACH = `
static void Attach(LONG module, LONG irq, DriverRoutine isr)
{
    ResourceTag *tag = AllocateResourceTag(module, "ISR", TAG_INTERRUPT);
    Disable();
    SetHardwareInterrupt(irq, isr, tag, 0, 0, NULL);
    Enable();
}
`;

/** Plain calls, a loop and a recursion. */
export const ARITHMETIC = `
int total;
static int Square(int n)
{
    int square = n * n;
    return square;
}
static int Factorial(int n)
{
    if (n <= 1)
        return 1;
    int rest = Factorial(n - 1);
    return n * rest;
}
LONG Initialize(void)
{
    total = 1;
    for (int i = 0; i < 10; i++)
        total += Square(i);
    total += Factorial(5);
    GetCurrentTime();
    total = -total;
    return 0;
}
`;

/** Two ISRs for lines that no adapter uses. The one of lower priority lets the other in. */
export const INTERRUPTS = `${ATTACH}
volatile int highs, lows, work;
static void High(void)
{
    highs++;
    CDoEndOfInterrupt(3);
} /* High */
static void Low(void)
{
    CDoEndOfInterrupt(5);
    Enable(); /* nest */
    lows++;
    Disable(); /* unnest */
} /* Low */
static void Work(int amount)
{
    work += amount;
    work += 2;
    work += 3;
}
LONG Initialize(LONG module)
{
    Attach(module, 3, High);
    Attach(module, 5, Low);
    Work(1);
    work = 0;
    return 0;
}
`;

/** A call of about this many instructions at -O0. It yields, so it breaks no rule. */
export function longCall(instructions: number) {
  return `
unsigned sum, marker;
static void Churn(unsigned rounds)
{
    while (rounds--) {
        for (unsigned i = 0; i < 10000; i++)
            sum += i ^ rounds;
        CYieldIfNeeded();
    }
}
void Elsewhere(void)
{
    marker = 99;
}
LONG Initialize(void)
{
    marker = 1;
    Churn(${Math.ceil(instructions / 100_000)});
    sum = 0;
    sum = 1;
    return 0;
}
`;
}
