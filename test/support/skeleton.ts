import { ROUTINE_NAMES } from '../../runtime/spec/routines';

/**
 * Pieces of C that go into a small, correct RAM-disk driver. A line that ends in `//!` is where a
 * finding is expected.
 */
export interface Parts {
  name?: string;
  /** More lines of the definition file. */
  definition?: string;
  /** More inputs, by file name. */
  files?: Record<string, string>;
  globals?: string;
  /** Runs once the tags are there, before the card is added. */
  initialize?: string;
  scan?: string;
  /** In place of the copy; it may change `code`, or return to leave the request outstanding. */
  transfer?: string;
  /** Runs before the transfer. */
  ioPoll?: string;
  afterPut?: string;
  ioctlPoll?: string;
  deleteDevice?: string;
  check?: string;
  unload?: string;
  /** The body of an ISR on `IRQ`, which is 5 unless `globals` defines it. `SHARE` is 0 likewise. */
  isr?: string;
  /** Each is scheduled once, two ticks after the load. */
  noSleep?: string;
  sleep?: string;
  /** False for a module with no card. */
  disk?: boolean;
}

export const COPY = `if (request->function == REQUEST_READ) __builtin_memcpy(request->buffer, place, length);
    else __builtin_memcpy(place, request->buffer, length);`;

function sourceOf(parts: Parts) {
  const when = (part: unknown, text: string) => (part === undefined || part === false ? '' : text);
  const hasDisk = parts.disk ?? true;
  return `#include <nwdriver.h>
#define OFF(...) do { LONG saved = SaveAndDisableInterrupts(); __VA_ARGS__; RestoreInterrupts(saved); } while (0)
#define SAY(...) OutputToScreen(screen, __VA_ARGS__), OutputToScreen(screen, "\\r\\n")
/* Takes exactly 2 * count + 1 instructions. */
#define SPIN(count) __asm__ volatile("movl %0, %%ecx; 1: decl %%ecx; jnz 1b" : : "i"(count) : "ecx", "cc")
#define FLAGS() ({ LONG value; __asm__ volatile("pushfl; popl %0" : "=r"(value)); value; })
static LONG module, screen;
static ResourceTag *driverTag, *memoryTag, *interruptTag, *aesTag, *timerTag, *semaphoreTag, *optionsTag, *eventTag;
static void *card, *disk;
static IOConfig config;
static AESEvent noSleepEvent, sleepEvent;
static BYTE storage[600 * SECTOR_SIZE];
${parts.globals ?? ''}
#ifndef IRQ
#define IRQ 5
#endif
#ifndef SHARE
#define SHARE 0
#endif
#ifndef SECTORS
#define SECTORS 600
#endif
#ifndef SIZES
#define SIZES DRIVE_SIZES(0, 3)
#endif
LONG Isr(void) {
    ${parts.isr ?? ''}
    return 0;
}
void NoSleep(AESEvent *event) {
    ${parts.noSleep ?? ''}
}
void Sleep(AESEvent *event) {
    ${parts.sleep ?? ''}
}
void Poll(void *handle, IORequest *request) {
    BYTE *place = storage + request->firstSector * SECTOR_SIZE;
    LONG length = request->sectorCount * SECTOR_SIZE, code = 0;
    ${parts.ioPoll ?? ''}
    ${parts.transfer ?? COPY}
    request->completionCode = code;
    PutRequest(handle, request); // completes
    ${parts.afterPut ?? ''}
}
void Control(void *handle, IOCTLRequest *request) {
    request->completionCode = 0;
    ${parts.ioctlPoll ?? ''}
    PutIOCTL(handle, request);
}
void Scan(void *handle) {
    ${parts.scan ?? ''}
    if (!disk) disk = AddDiskDevice("\\4Test", Poll, SECTORS, SIZES, 0, 0, handle, 16);
}
static void Drop(void) {
    if (disk) RemoveDiskDevice(disk, 2), DeleteDiskDevice(disk);
    disk = 0;
}
void Delete(void *handle) {
    ${parts.deleteDevice ?? ''}
    Drop();
}
LONG Start(LONG moduleHandle, LONG screenHandle, char *commandLine, char *path, LONG bssSize, LONG file,
           LONG (*read)(LONG, LONG, void *, LONG), LONG customOffset, LONG customSize) {
    static const LONG signatures[] = { TAG_DRIVER, TAG_ALLOC, TAG_INTERRUPT, TAG_AES, TAG_TIMER, TAG_SEMAPHORE, TAG_IO_REGISTRATION, TAG_EVENT };
    ResourceTag **tags[] = { &driverTag, &memoryTag, &interruptTag, &aesTag, &timerTag, &semaphoreTag, &optionsTag, &eventTag };
    LONG failed = 0;
    module = moduleHandle, screen = screenHandle;
    for (int index = 0; index < 8; index++) if (!(*tags[index] = AllocateResourceTag(module, "Test tag", signatures[index]))) return 1;
    config.tag = optionsTag;
    noSleepEvent = (AESEvent){ .delay = 2, .routine = NoSleep, .tag = aesTag };
    sleepEvent = (AESEvent){ .delay = 2, .routine = Sleep, .tag = aesTag };
    ${parts.initialize ?? ''}
    ${when(hasDisk, 'if (!(card = AddDiskSystem(module, &config, Control, Scan, Delete, 1, driverTag, 16))) return 1;')}
    ${when(parts.isr, 'OFF(failed = SetHardwareInterrupt(IRQ, Isr, interruptTag, 1, SHARE, 0));')}
    ${when(hasDisk, 'if (failed) DeleteDiskSystem(card, 2);')}
    if (failed) return failed;
    ${when(parts.noSleep, 'OFF(ScheduleNoSleepAESProcessEvent(&noSleepEvent));')}
    ${when(parts.sleep, 'OFF(ScheduleSleepAESProcessEvent(&sleepEvent));')}
    return 0;
}
LONG Inspect(LONG screenHandle) {
    ${parts.check ?? ''}
    return card ? CheckDiskCard(card, screenHandle) : 0;
}
void Stop(void) {
    ${parts.unload ?? ''}
    Drop();
    ${when(parts.isr, 'OFF(ClearHardwareInterrupt(IRQ, Isr));')}
    ${when(parts.noSleep, 'OFF(CancelNoSleepAESProcessEvent(&noSleepEvent));')}
    ${when(parts.sleep, 'OFF(CancelSleepAESProcessEvent(&sleepEvent));')}
    if (card) DeleteDiskSystem(card, 2);
}
`;
}

export function skeletonFiles(parts: Parts): Record<string, string> {
  const { name = 'test', definition = '', files = {} } = parts;
  const inputs = [name, ...Object.keys(files).filter((file) => /\.[cs]$/.test(file))].join(' ');
  return {
    ...files,
    [`${name}.c`]: sourceOf(parts),
    [`${name}.def`]: `TYPE 2\nOUTPUT ${name}.dsk\nINPUT ${inputs}\nSTART Start\nEXIT Stop\nCHECK Inspect\nIMPORT ${ROUTINE_NAMES.join(' ')}\n${definition}\n`,
  };
}

/** Polled and interrupting commands for the ATA controllers at 1F0 and 170. */
export const ATA = `
static void AwaitDrive(WORD base) { while (InByte(base + 0x206) & 0x80); }
static void Command(WORD base, BYTE command, LONG sector, BYTE count) {
    OutByte(base + 6, 0xE0), OutByte(base + 2, count);
    OutByte(base + 3, sector), OutByte(base + 4, sector >> 8), OutByte(base + 5, sector >> 16);
    OutByte(base + 7, command);
}
/* A recalibration, which ends in an interrupt and no data. */
static void Provoke(WORD base) { Command(base, 0x10, 0, 0); }
`;
