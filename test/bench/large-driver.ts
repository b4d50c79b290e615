// A correct driver of any size, for a controller with many units. Each unit has its own state, queue, tables and timers.
import { ROUTINE_NAMES } from '../../runtime/spec/routines';

const UNITS_PER_FILE = 8;

const HEADER = `#ifndef BIG_H
#define BIG_H
#include <nwdriver.h>

#define REG_DATA    0
#define REG_COUNT   2
#define REG_STATUS  7
#define BUSY        0x80
#define READY       0x08
#define FAILED      0x01
#define RING_SIZE   16
#define MOST_TRIES  3
#define LOCK(flags)   ((flags) = SaveAndDisableInterrupts())
#define UNLOCK(flags) RestoreInterrupts(flags)
#define MIN(a, b)     ((a) < (b) ? (a) : (b))
#define COUNT(card, what) do { if ((card)->counting) (card)->what++; } while (0)

typedef enum { IDLE, SELECTING, MOVING, RECOVERING } Phase;

typedef struct Card {
    WORD port;
    BYTE irq;
    int counting;
    LONG errors, transfers, timeouts;
    void *disk;
} Card;

extern ResourceTag *timerTag;
BYTE ReadRegister(Card *card, int index);
void WriteRegister(Card *card, int index, BYTE value);
int WaitReady(Card *card, int maySleep);
`;

const COMMON = `
ResourceTag *timerTag;
static Card theCard;

BYTE ReadRegister(Card *card, int index)
{
    /* common helper */
    return InByte(card->port + index);
}

void WriteRegister(Card *card, int index, BYTE value)
{
    OutByte(card->port + index, value);
}

int WaitReady(Card *card, int maySleep)
{
    for (int tries = 0; tries < 1000; tries++) {
        if (!(ReadRegister(card, REG_STATUS) & BUSY))
            return 1;
        if (maySleep)
            DelayMyself(1, timerTag);
    }
    COUNT(card, timeouts);
    return 0;
}
`;

const unit = (n: number) => `
/* ---- Unit ${n} ---- */

typedef struct Unit${n} {
    AESEvent watchdog, recovery;
    Card *card;
    Phase phase;
    IORequest *ring[RING_SIZE];
    int head, tail, tries;
    LONG left, checksum;
} Unit${n};

static Unit${n} unit${n};

static LONG Checksum${n}(const BYTE *data, LONG length)
{
    LONG sum = ${n * 7919};
    for (LONG index = 0; index < MIN(length, ${32 + (n % 5) * 16}); index++)
        sum = (sum << ${1 + (n % 7)} | sum >> ${31 - (n % 7)}) ^ data[index];
    return sum;
}

static void Finish${n}(Unit${n} *unit, WORD code)
{
    IORequest *request = unit->ring[unit->head];

    /* unit ${n} finishes */
    unit->head = (unit->head + 1) % RING_SIZE;
    unit->phase = IDLE;
    request->completionCode = code;
    if (code != COMPLETION_SUCCESS)
        COUNT(unit->card, errors);
    PutRequest(unit->card->disk, request);
}

static void Read${n}(Unit${n} *unit, IORequest *request)
{
    InWords(unit->card->port + REG_DATA, request->buffer, SECTOR_SIZE / 2);
    unit->checksum = Checksum${n}(request->buffer, SECTOR_SIZE);
}

static void Write${n}(Unit${n} *unit, IORequest *request)
{
    if (WaitReady(unit->card, 0))
        OutWords(unit->card->port + REG_DATA, request->buffer, SECTOR_SIZE / 2);
}

static void (*const movers${n}[])(Unit${n} *, IORequest *) = { Read${n}, Write${n} };

static void Start${n}(Unit${n} *unit)
{
    while (unit->phase == IDLE && unit->head != unit->tail) {
        IORequest *request = unit->ring[unit->head];
        if (request->function > REQUEST_WRITE || !WaitReady(unit->card, 0)) {
            Finish${n}(unit, COMPLETION_OTHER_ERROR);
            continue;
        }
        unit->left = request->sectorCount;
        unit->phase = SELECTING;
        WriteRegister(unit->card, REG_COUNT, request->sectorCount);
        WriteRegister(unit->card, REG_STATUS, request->function ? ${0x30 + (n % 8)} : ${0x40 + (n % 8)});
        ScheduleNoSleepAESProcessEvent(&unit->watchdog);
    }
}

void Service${n}(void)
{
    Unit${n} *unit = &unit${n};
    BYTE status = ReadRegister(unit->card, REG_STATUS);

    switch (unit->phase) {
    case SELECTING:
        if (status & BUSY)
            return;
        unit->phase = MOVING;
        /* fall through */
    case MOVING:
        if (status & FAILED) {
            unit->phase = RECOVERING;
            ScheduleSleepAESProcessEvent(&unit->recovery);
        } else if (unit->left-- == 0) {
            COUNT(unit->card, transfers);
            Finish${n}(unit, COMPLETION_SUCCESS);
        } else if (status & READY) {
            movers${n}[unit->ring[unit->head]->function](unit, unit->ring[unit->head]);
        }
        break;
    default:
        break;
    }
    Start${n}(unit);
}

static void Watchdog${n}(AESEvent *event)
{
    LONG flags;

    LOCK(flags);
    if (unit${n}.phase == IDLE)
        goto out;
    if (++unit${n}.tries > MOST_TRIES)
        Service${n}();
    ScheduleNoSleepAESProcessEvent(event);
out:
    UNLOCK(flags);
}

static void Recover${n}(void)
{
    LONG flags;
    int ready;

    WriteRegister(unit${n}.card, REG_STATUS, ${n % 16});
    ready = WaitReady(unit${n}.card, 1);
    LOCK(flags);
    Finish${n}(&unit${n}, ready ? COMPLETION_MEDIA_ERROR : COMPLETION_OTHER_ERROR);
    Start${n}(&unit${n});
    UNLOCK(flags);
}

void Queue${n}(IORequest *request)
{
    unit${n}.ring[unit${n}.tail] = request;
    unit${n}.tail = (unit${n}.tail + 1) % RING_SIZE;
    Start${n}(&unit${n});
}

int Prepare${n}(Card *card)
{
    unit${n}.card = card;
    unit${n}.watchdog.routine = Watchdog${n};
    unit${n}.recovery.routine = Recover${n};
    return WaitReady(card, 1) && !(ReadRegister(card, REG_STATUS) & FAILED);
}
`;

const range = (count: number, from = 0) =>
  Array.from({ length: count }, (_, index) => from + index);

const group = (g: number) => {
  const units = range(UNITS_PER_FILE, g * UNITS_PER_FILE);
  return `${units.map(unit).join('')}
void ServiceGroup${g}(BYTE pending)
{
${units.map((n, bit) => `    if (pending & ${1 << bit})\n        Service${n}();`).join('\n')}
}

void QueueGroup${g}(int index, IORequest *request)
{
    static void (*const queues[])(IORequest *) = { ${units.map((n) => `Queue${n}`).join(', ')} };
    queues[index](request);
}

int PrepareGroup${g}(Card *card)
{
    return ${units.map((n) => `Prepare${n}(card)`).join(' && ')};
}
`;
};

const entries = (groups: number[]) => `
static void Interrupt(void)
{
${groups.map((g) => `    ServiceGroup${g}(ReadRegister(&theCard, ${8 + g}));`).join('\n')}
    CDoEndOfInterrupt(theCard.irq);
}

static void Poll(void *disk, IORequest *request)
{
    GetRequest(disk, request);
    switch (request->firstSector >> 20) {
${groups.map((g) => `    case ${g}: QueueGroup${g}(request->firstSector >> 17 & 7, request); break;`).join('\n')}
    }
}

LONG Initialize(void)
{
    LONG flags;

${groups.map((g) => `    if (!PrepareGroup${g}(&theCard))\n        return 1;`).join('\n')}
    LOCK(flags);
    SetHardwareInterrupt(theCard.irq, Interrupt, 0, 0, 0, 0);
    UNLOCK(flags);
    theCard.disk = AddDiskDevice("\\003Big", Poll, 0, 0, 0, 0, 0, 0);
    return 0;
}

void Unload(void)
{
}
`;

/** At least `lines` lines of C: all in big.c, or in a header, big.c and a file for each group of units. */
export function largeDriver(
  lines: number,
  layout: 'one file' | 'several files',
): Record<string, string> {
  const groups = range(Math.ceil(lines / group(0).split('\n').length));
  const prototypes = groups
    .map(
      (g) =>
        `void ServiceGroup${g}(BYTE), QueueGroup${g}(int, IORequest *);\nint PrepareGroup${g}(Card *);\n`,
    )
    .join('');
  const include = '#include "big.h"\n';
  const files: Record<string, string> =
    layout === 'one file'
      ? { 'big.c': `${HEADER}#endif\n${COMMON}${groups.map(group).join('')}${entries(groups)}` }
      : {
          'big.h': `${HEADER}#endif\n`,
          'big.c': include + prototypes + COMMON + entries(groups),
          ...Object.fromEntries(groups.map((g) => [`group${g}.c`, include + group(g)])),
        };
  const inputs = Object.keys(files).filter((name) => name.endsWith('.c'));
  const imports = ROUTINE_NAMES.filter((name) =>
    Object.values(files).some((text) => text.includes(`${name}(`)),
  );
  const list = (names: readonly string[]) => names.map((name) => `    ${name}\n`).join('');
  return {
    ...files,
    'big.def': `OUTPUT BIG.DSK\nSTART Initialize\nEXIT Unload\nINPUT\n${list(inputs)}IMPORT\n${list(imports)}`,
  };
}
