import { scramble } from '../../runtime/state/random';

/** Each is called at one place at most, so its name tells the places apart however the compiler merges code. */
export const SLEEPS = {
  DelayMyself: 'DelayMyself(1, timerTag)',
  CRescheduleLast: 'CRescheduleLast()',
  CYieldIfNeeded: 'CYieldIfNeeded()',
  CYieldWithDelay: 'CYieldWithDelay()',
  AllocateResourceTag: 'AllocateResourceTag(module, "Late", TAG_TIMER)',
};

export const GENERATED_IRQ = 5;
const HELPERS = 9;

/** A small driver that loads, and whose entry points reach helpers in the ways that real drivers do. Helpers only call later ones. */
export function generateDriver(seed: number) {
  let drawn = 0;
  const below = (limit: number) => scramble(scramble(seed) + ++drawn) % limit;
  const pick = <Item>(items: Item[]) => items[below(items.length)];
  const sleeps = Object.values(SLEEPS);
  const tables: string[] = [];
  const fields: string[] = [];

  const call = (first: number, mode: () => string): string => {
    const helper = () => `Helper${first + below(HELPERS - first)}`;
    return pick([
      () => `${helper()}(${mode()});`,
      () => `${helper()}(${mode()});`,
      () => `CALL(${helper()}, ${mode()});`,
      () => `Apply(${helper()}, ${mode()});`,
      () => `Repeat(${helper()}, ${mode()}, ${below(3)});`,
      () =>
        `table${tables.push(`{ ${helper()}, ${helper()} }`) - 1}[${pick(['0', '1', 'counter++ & 1'])}](${mode()});`,
      () => `operations->field${fields.push(helper()) - 1}(${mode()});`,
    ])();
  };

  const helpers = Array.from({ length: HELPERS }, (_, index) => {
    const action = () => {
      if (sleeps.length > 0 && below(HELPERS) < index - 1)
        return `${sleeps.splice(below(sleeps.length), 1)[0]};`;
      return index + 1 < HELPERS && below(4) > 0
        ? call(index + 1, () => pick(['mode', 'mode', 'mode + 1', '!mode', `${below(4)}`]))
        : 'counter += 2;';
    };
    const condition = () =>
      pick([
        'mode',
        '!mode',
        `mode == ${below(4)}`,
        `mode > ${below(3)}`,
        'mode & 2',
        'counter++ & 1',
        `mode != ${below(4)}`,
        `(BYTE)(mode - ${below(3)}) < 2`,
        `IsEither(mode, ${below(4)})`,
      ]);
    const body = pick([
      () => [action()],
      () => [`if (${condition()})`, action(), 'else', action()],
      () => [`if (${condition()}) return;`, action()],
      () => [`if (${condition()}) goto done;`, action(), 'done: counter += 2;'],
      () => [
        'switch (mode) {',
        ...[0, 1, 2, 3].map(
          (value) =>
            `case ${value}: ${below(2) ? action() : `counter += ${2 * value};`}${pick([' break;', ''])}`,
        ),
        '}',
      ],
      () => ['for (int round = 0; round < mode; round++)', action()],
      () => ['LONG flags = SaveAndDisableInterrupts();', action(), 'RestoreInterrupts(flags);'],
    ])();
    return `${pick(['', 'static ', '__attribute__((noinline)) '])}void Helper${index}(int mode)\n{\n${body.join('\n')}\n}`;
  });
  const work = () => Array.from({ length: below(4) }, () => call(0, () => `${below(4)}`)).join(' ');
  const [poll, isr, first, second, scan] = Array.from({ length: 5 }, work);
  const kinds = [0, 1].map(() => pick(['Sleep', 'NoSleep']));

  return `#include <nwdriver.h>
#define CALL(helper, mode) do { helper(mode); } while (0)
typedef void Helper(int mode);
${helpers.map((text) => `${text.slice(0, text.indexOf('\n'))};`).join('\n')}
volatile int counter;
static LONG module;
static ResourceTag *timerTag;
static IOConfig config = { .interrupt0 = UNUSED_CHANNEL, .interrupt1 = UNUSED_CHANNEL, .dma0 = UNUSED_CHANNEL, .dma1 = UNUSED_CHANNEL };
static struct Card { void *disk; AESEvent event; } *card;
struct Operations { int version; ${fields.map((_, index) => `Helper *field${index};`).join(' ')} } *operations;
${tables.map((items, index) => `Helper *table${index}[] = ${items};`).join('\n')}
static void Apply(Helper *helper, int mode) { helper(mode); }
static int IsEither(int mode, int other) { return mode == 1 || mode == other; }
static void Repeat(Helper *helper, int mode, int depth) { if (depth > 0) Repeat(helper, mode, depth - 1); else helper(mode); }
${helpers.join('\n')}
static void First(void) { ${first} }
static void Second(void) { ${second} }
static AESEvent event = { .delay = 1, .routine = First };
static void Poll(void *disk, IORequest *request) { ${poll} request->completionCode = 0; PutRequest(disk, request); }
static void Control(void *card, IOCTLRequest *request) { request->completionCode = 0; PutIOCTL(card, request); }
static void Isr(void) { CDoEndOfInterrupt(${GENERATED_IRQ}); ${isr} }
static void Scan(void)
{
    ${scan}
    if (!card->disk) card->disk = AddDiskDevice("\\001G", Poll, 4096, DRIVE_SIZES(0, 5), DRIVE_PARAMETERS(32, 4, 32), 0, card, 4);
}
void Unload(void) {}
LONG Initialize(LONG handle)
{
    module = handle;
    timerTag = AllocateResourceTag(module, "Timer", TAG_TIMER);
    config.tag = AllocateResourceTag(module, "Options", TAG_IO_REGISTRATION);
    operations = AllocSemiPermMemory(sizeof *operations, AllocateResourceTag(module, "Memory", TAG_SEMI_PERM_MEMORY));
    ${fields.map((helper, index) => `operations->field${index} = ${helper};`).join(' ')}
    RegisterHardwareOptions(&config, 0);
    card = AddDiskSystem(module, &config, Control, Scan, 0, 2, AllocateResourceTag(module, "Card", TAG_DRIVER), sizeof *card);
    event.tag = card->event.tag = AllocateResourceTag(module, "Events", TAG_AES);
    card->event.routine = Second;
    card->event.delay = 2;
    ResourceTag *interruptTag = AllocateResourceTag(module, "Interrupt", TAG_INTERRUPT);
    LONG flags = SaveAndDisableInterrupts();
    SetHardwareInterrupt(${GENERATED_IRQ}, Isr, interruptTag, 0, 0, 0);
    Schedule${kinds[0]}AESProcessEvent(&event);
    Schedule${kinds[1]}AESProcessEvent(&card->event);
    RestoreInterrupts(flags);
    return 0;
}
`;
}
