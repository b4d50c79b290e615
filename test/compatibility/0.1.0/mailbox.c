/* The driver of one mailbox card, whose registers are in mapped memory. mailbox-card.js is the card. */

#include <nwdriver.h>

#define DRIVER_ID     0x04
#define REQUEST_SHIFT 7
#define REMOVE_STATUS 2
#define WATCH_TICKS   2
#define TIMEOUT_TICKS 36

#define MAILBOX_SIGNATURE 0x584F424D

enum { COMMAND_READ = 1, COMMAND_WRITE, COMMAND_ACKNOWLEDGE, COMMAND_RESET };
enum { STATUS_BUSY = 0x01, STATUS_DONE = 0x02, STATUS_MEDIA_ERROR = 0x04, STATUS_REJECTED = 0x08 };

typedef struct Mailbox {
    LONG signature;
    LONG capacity;
    LONG sector;
    LONG count;
    LONG address;
    LONG command;
    LONG status;
} Mailbox;

/* Volatile, because each access is seen by the card and the card changes the values. */
static volatile Mailbox *mailbox;

static IOConfig config;
static void *card;
static void *disk;              /* NULL while the OS does not know of it. */
static IORequest *active;
static AESEvent timer;
static int timerPending;
static LONG busyTicks;

/* ---- Requests. Everything here runs with interrupts disabled, and must not block. ---- */

static void Watch(void)
{
    if (active && !timerPending) {
        timerPending = 1;
        timer.delay = WATCH_TICKS;
        ScheduleNoSleepAESProcessEvent(&timer);
    }
}

/* This serves as IOPoll: a new request waits on the OS's queue for its turn. */
static void StartNext(void)
{
    if (active || (active = GetRequest(disk, NULL)) == NULL)
        return;
    mailbox->sector = active->firstSector;
    mailbox->count = active->sectorCount;
    mailbox->address = MapDataOffsetToAbsoluteAddress((LONG)active->buffer);
    mailbox->command = active->function == REQUEST_READ ? COMMAND_READ : COMMAND_WRITE;
    busyTicks = 0;
    Watch();
}

static void Complete(IORequest *request, WORD code)
{
    active = NULL;
    request->completionCode = code;
    PutRequest(disk, request);
}

/* Does nothing unless the card is done, so a spurious interrupt is harmless. */
static void CollectResult(void)
{
    LONG status = mailbox->status;

    if (!(status & STATUS_DONE))
        return;
    mailbox->command = COMMAND_ACKNOWLEDGE;
    if (!active)
        return;
    if (status & STATUS_MEDIA_ERROR)
        Complete(active, COMPLETION_MEDIA_ERROR);
    else
        Complete(active, status & STATUS_REJECTED ? COMPLETION_OTHER_ERROR : COMPLETION_SUCCESS);
    StartNext();
}

static void Interrupt(void)
{
    CollectResult();
    CDoEndOfInterrupt(config.interrupt0);
}

/* A no-sleep event. It makes up for a lost interrupt, and fails the whole queue if the card stays silent. */
static void TimeOut(void)
{
    LONG flags = SaveAndDisableInterrupts();
    IORequest *request;

    timerPending = 0;
    busyTicks += WATCH_TICKS;
    CollectResult();
    if (active && busyTicks > TIMEOUT_TICKS) {
        /* The reset stops the DMA, before the OS has the buffer back. */
        mailbox->command = COMMAND_RESET;
        while ((request = GetRequest(disk, NULL)) != NULL)
            Complete(request, COMPLETION_OTHER_ERROR);
    }
    Watch();
    RestoreInterrupts(flags);
}

static void IOCTLPoll(void *handle, IOCTLRequest *request)
{
    int known = request->function == 0 && request->subfunction <= IOCTL_DEACTIVATE;

    request->completionCode = known ? COMPLETION_SUCCESS : COMPLETION_NOT_SUPPORTED;
    PutIOCTL(handle, request);
}

/* ---- Loading and unloading. Everything here runs at blocking level, and may sleep. ---- */

static void ScanForDevices(void)
{
    LONG sectors = mailbox->capacity;

    if (!disk)
        disk = AddDiskDevice("\014Mailbox disk", StartNext, sectors, DRIVE_SIZES(0, REQUEST_SHIFT),
                             DRIVE_PARAMETERS(32, 64, sectors / (32 * 64)), DRIVE_ID(0, 0, 0, DRIVER_ID), card, 0);
}

static void DeleteDevice(void)
{
    RemoveDiskDevice(disk, REMOVE_STATUS);
    DeleteDiskDevice(disk);
    disk = NULL;
}

/* Gives back the hardware options, and the card if there is one. */
static void ReleaseCard(void)
{
    if (card)
        DeleteDiskSystem(card, REMOVE_STATUS);
    LONG flags = SaveAndDisableInterrupts();
    DeRegisterHardwareOptions(&config);
    RestoreInterrupts(flags);
}

/* Returns NULL, or what went wrong. */
static const char *StartCard(LONG module, ResourceTag *driverTag, ResourceTag *interruptTag)
{
    mailbox = (Mailbox *)MapAbsoluteAddressToDataOffset(config.memory0);
    if (mailbox->signature != MAILBOX_SIGNATURE)
        return "there is no mailbox card at that address";
    mailbox->command = COMMAND_RESET;

    card = AddDiskSystem(module, &config, IOCTLPoll, ScanForDevices, DeleteDevice, DRIVER_ID, driverTag, 0);
    if (!card)
        return "there is no memory for the card";

    LONG flags = SaveAndDisableInterrupts();
    LONG failed = SetHardwareInterrupt(config.interrupt0, Interrupt, interruptTag, 0, 0, NULL);
    RestoreInterrupts(flags);
    return failed ? "its interrupt is not available" : NULL;
}

LONG Initialize(LONG module, LONG screen, const char *commandLine)
{
    static const LONG addresses[] = { 3, 0xD0000, 0xD8000, 0xC8000 };
    static const LONG paragraphs[] = { 1, (sizeof(Mailbox) + 15) / 16 };
    static const LONG interrupts[] = { 3, 11, 10, 5 };
    static const AdapterOptions options = { .memory0 = addresses, .memoryLength0 = paragraphs, .interrupt0 = interrupts };
    ResourceTag *driverTag = AllocateResourceTag(module, "Mailbox card", TAG_DRIVER);
    ResourceTag *interruptTag = AllocateResourceTag(module, "Mailbox interrupt", TAG_INTERRUPT);
    const char *problem;

    config.tag = AllocateResourceTag(module, "Mailbox hardware options", TAG_IO_REGISTRATION);
    timer.tag = AllocateResourceTag(module, "Mailbox timeout", TAG_AES);
    timer.routine = TimeOut;

    if (!driverTag || !interruptTag || !config.tag || !timer.tag) {
        problem = "there is no memory for its resource tags";
    } else if (ParseDriverParameters(&config, 0, &options, 0, 0, NEED_MEMORY0 | NEED_INTERRUPT0, commandLine, screen) != 0) {
        problem = "it needs an address and an interrupt, such as mem=d0000 int=b";
    } else if (RegisterHardwareOptions(&config, 0) != 0) {
        problem = "its memory or interrupt is in use";
    } else if ((problem = StartCard(module, driverTag, interruptTag)) != NULL) {
        ReleaseCard();
    } else {
        InitializeDiskCard(card);
        return 0;
    }
    OutputToScreen(screen, "The driver cannot start: %s.\r\n", problem);
    return 1;
}

LONG Check(LONG screen)
{
    return CheckDiskCard(card, screen);
}

void Unload(void)
{
    if (disk)
        DeleteDevice();

    LONG flags = SaveAndDisableInterrupts();
    CancelNoSleepAESProcessEvent(&timer);
    ClearHardwareInterrupt(config.interrupt0, Interrupt);
    RestoreInterrupts(flags);

    ReleaseCard();
}
