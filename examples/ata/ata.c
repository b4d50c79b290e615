/* An interrupt-driven, reentrant driver for ATA disks, in LBA mode.
 *
 * A card runs one request at a time. IOPoll starts it, the ISR moves a sector at each interrupt,
 * and a timer watches for lost interrupts and dead drives. All three touch the card only with
 * interrupts disabled, which is a valid lock because NetWare runs a driver on one processor. */

#include <nwdriver.h>

#define MAX_CARDS       4
#define DRIVES_PER_CARD 2
#define DRIVER_ID       0x01
#define REQUEST_SHIFT   5       /* A request has at most 2^5 sectors. */
#define REMOVE_STATUS   2       /* As shipped drivers pass it when they unload. */

#define WATCH_TICKS     2       /* A tick is 55 ms. */
#define TIMEOUT_TICKS   36
#define DRQ_POLLS       1000    /* A port access takes about a microsecond. */

/* Registers, as offsets from the card's port. */
#define ATA_DATA        0
#define ATA_COUNT       2
#define ATA_LBA_LOW     3
#define ATA_LBA_MID     4
#define ATA_LBA_HIGH    5
#define ATA_DEVICE      6
#define ATA_STATUS      7       /* Reading it clears the drive's interrupt request. */
#define ATA_COMMAND     7
#define ATA_ALT_STATUS  0x206   /* Reading it does not. */
#define ATA_CONTROL     0x206

#define STATUS_BSY      0x80
#define STATUS_DRDY     0x40
#define STATUS_DF       0x20
#define STATUS_DRQ      0x08
#define STATUS_ERR      0x01
#define CONTROL_SRST    0x04
#define CONTROL_NIEN    0x02
#define DEVICE_LBA      0xE0

#define COMMAND_READ     0x20
#define COMMAND_WRITE    0x30
#define COMMAND_IDENTIFY 0xEC

typedef enum { IDLE, TRANSFERRING, RESETTING } CardState;

typedef struct Card Card;

/* The OS allocates a Disk in AddDiskDevice and a Card in AddDiskSystem. Their addresses are the handles. */
typedef struct Disk {
    Card *card;
    int unit;
} Disk;

typedef struct Drive {
    LONG sectors;               /* 0 if there is no drive. */
    LONG geometry;
    Disk *disk;                 /* NULL while the OS does not know of it. */
} Drive;

struct Card {
    AESEvent timer;             /* First, so that TimeOut can find the card from it. */
    int timerPending;
    LONG quietTicks;            /* Since the drive last made progress. */

    int number;
    WORD port;
    BYTE irq;
    Drive drives[DRIVES_PER_CARD];

    CardState state;
    int unit;                   /* The drive that is served, or was served last. */
    IORequest *request;
    BYTE *buffer;
    LONG sectorsLeft;
};

static Card *cards[MAX_CARDS];
static IOConfig configs[MAX_CARDS];
static int cardCount;
static ResourceTag *driverTag, *ioTag, *interruptTag, *aesTag, *timerTag;

/* ---- Requests. Everything here runs with interrupts disabled, and must not block. ---- */

/* A drive has 400 ns to show its new status. */
static void Settle(WORD port)
{
    InByte(port + ATA_ALT_STATUS);
}

static void SelectDrive(WORD port, int unit, LONG sector)
{
    OutByte(port + ATA_DEVICE, DEVICE_LBA | unit << 4 | (sector >> 24 & 0x0F));
    Settle(port);
}

static void Watch(Card *card)
{
    if (card->timerPending)
        return;
    card->timerPending = 1;
    card->timer.delay = WATCH_TICKS;
    ScheduleNoSleepAESProcessEvent(&card->timer);
}

static void MoveSector(Card *card)
{
    if (card->request->function == REQUEST_READ)
        InWords(card->port + ATA_DATA, card->buffer, SECTOR_SIZE / 2);
    else
        OutWords(card->port + ATA_DATA, card->buffer, SECTOR_SIZE / 2);
    Settle(card->port);
    card->buffer += SECTOR_SIZE;
    card->sectorsLeft--;
    card->quietTicks = 0;
}

static void Complete(Card *card, WORD code)
{
    IORequest *request = card->request;

    card->request = NULL;
    card->state = IDLE;
    request->completionCode = code;
    PutRequest(card->drives[card->unit].disk, request);
}

/* The drives take turns. A request stays on the OS's queue until it is complete. */
static IORequest *NextRequest(Card *card)
{
    for (int turn = 0; turn < DRIVES_PER_CARD; turn++) {
        card->unit = (card->unit + 1) % DRIVES_PER_CARD;
        Disk *disk = card->drives[card->unit].disk;
        IORequest *request = disk ? GetRequest(disk, NULL) : NULL;
        if (request)
            return request;
    }
    return NULL;
}

/* Returns 0 if the request makes no sense, or the drive cannot take it. */
static int IssueCommand(Card *card)
{
    IORequest *request = card->request;
    LONG sector = request->firstSector;
    WORD port = card->port;

    if (request->function > REQUEST_WRITE || request->sectorCount == 0 || sector >= card->drives[card->unit].sectors)
        return 0;
    SelectDrive(port, card->unit, sector);
    if ((InByte(port + ATA_ALT_STATUS) & (STATUS_BSY | STATUS_DRDY)) != STATUS_DRDY)
        return 0;

    card->state = TRANSFERRING;
    card->buffer = request->buffer;
    card->sectorsLeft = request->sectorCount;
    card->quietTicks = 0;
    Watch(card);

    OutByte(port + ATA_COUNT, request->sectorCount);
    OutByte(port + ATA_LBA_LOW, sector);
    OutByte(port + ATA_LBA_MID, sector >> 8);
    OutByte(port + ATA_LBA_HIGH, sector >> 16);
    OutByte(port + ATA_COMMAND, request->function == REQUEST_READ ? COMMAND_READ : COMMAND_WRITE);
    Settle(port);
    if (request->function == REQUEST_READ)
        return 1;

    /* No interrupt asks for a write's first sector. If the drive is slow to ask, the timer takes over. */
    for (int polls = 0; polls < DRQ_POLLS; polls++) {
        BYTE status = InByte(port + ATA_ALT_STATUS);
        if (status & STATUS_BSY)
            continue;
        if (status & STATUS_DRQ)
            MoveSector(card);
        break;
    }
    return 1;
}

static void StartNext(Card *card)
{
    while (card->state == IDLE && (card->request = NextRequest(card)) != NULL) {
        if (!IssueCommand(card))
            Complete(card, COMPLETION_OTHER_ERROR);
    }
}

/* Acts on the status alone, so a spurious interrupt does no harm and the timer can make up for a lost one. */
static void Advance(Card *card, BYTE status)
{
    if (card->state != TRANSFERRING || (status & STATUS_BSY))
        return;

    if (status & (STATUS_ERR | STATUS_DF)) {
        Complete(card, COMPLETION_MEDIA_ERROR);
    } else if (card->sectorsLeft == 0) {
        Complete(card, COMPLETION_SUCCESS);
    } else if (status & STATUS_DRQ) {
        MoveSector(card);
        /* A read ends with its last sector. A write ends with one more interrupt. */
        if (card->sectorsLeft == 0 && card->request->function == REQUEST_READ)
            Complete(card, COMPLETION_SUCCESS);
    }
    StartNext(card);
}

/* The ISR. It clears the drive's request before it starts anything that could raise the next one. */
static void ServiceInterrupt(Card *card)
{
    BYTE status = InByte(card->port + ATA_STATUS);

    CDoEndOfInterrupt(card->irq);
    Advance(card, status);
}

/* The OS passes an ISR no argument, so each card has an entry of its own. */
static void Interrupt0(void) { ServiceInterrupt(cards[0]); }
static void Interrupt1(void) { ServiceInterrupt(cards[1]); }
static void Interrupt2(void) { ServiceInterrupt(cards[2]); }
static void Interrupt3(void) { ServiceInterrupt(cards[3]); }

static void (*const interruptEntries[MAX_CARDS])(void) = { Interrupt0, Interrupt1, Interrupt2, Interrupt3 };

static void ResetDrives(Card *card)
{
    OutByte(card->port + ATA_CONTROL, CONTROL_SRST);
    for (int microseconds = 0; microseconds < 5; microseconds++)
        Settle(card->port);
    OutByte(card->port + ATA_CONTROL, 0);
    card->state = RESETTING;
    card->quietTicks = 0;
}

/* A no-sleep event: it arrives with interrupts enabled, and must not block. It runs only while the card is busy. */
static void TimeOut(AESEvent *event)
{
    Card *card = (Card *)event;
    LONG flags = SaveAndDisableInterrupts();

    card->timerPending = 0;
    if (card->state == RESETTING) {
        /* If the drive is still busy when time is up, IssueCommand fails each request at once. */
        if (!(InByte(card->port + ATA_ALT_STATUS) & STATUS_BSY) || card->quietTicks >= TIMEOUT_TICKS) {
            card->state = IDLE;
            StartNext(card);
        }
    } else if (card->state == TRANSFERRING && card->quietTicks > 0) {
        Advance(card, InByte(card->port + ATA_STATUS));
        if (card->state == TRANSFERRING && card->quietTicks >= TIMEOUT_TICKS) {
            /* The requests behind this one fail too, or each would wait out a timeout of its own. */
            do
                Complete(card, COMPLETION_OTHER_ERROR);
            while ((card->request = NextRequest(card)) != NULL);
            ResetDrives(card);
        }
    }
    if (card->state != IDLE) {
        card->quietTicks += WATCH_TICKS;
        Watch(card);
    }
    RestoreInterrupts(flags);
}

static void IOPoll(Disk *disk, IORequest *request)
{
    (void)request;              /* It waits on the OS's queue for its turn. */
    StartNext(disk->card);
}

static void IOCTLPoll(Card *card, IOCTLRequest *request)
{
    int known = request->function == 0 && (request->subfunction == IOCTL_ACTIVATE || request->subfunction == IOCTL_DEACTIVATE);

    request->completionCode = known ? COMPLETION_SUCCESS : COMPLETION_NOT_SUPPORTED;
    PutIOCTL(card, request);
}

/* ---- Loading and unloading. Everything here runs at blocking level, and may sleep. ---- */

static BYTE SleepWhileBusy(WORD port)
{
    BYTE status = InByte(port + ATA_STATUS);

    for (int ticks = 0; ticks < TIMEOUT_TICKS && (status & STATUS_BSY); ticks++) {
        DelayMyself(1, timerTag);
        status = InByte(port + ATA_STATUS);
    }
    return status;
}

/* Polls, because the ISR is not attached yet. Leaves `drive` alone unless a disk with LBA answers. */
static void Identify(WORD port, int unit, Drive *drive)
{
    WORD words[SECTOR_SIZE / 2];

    SelectDrive(port, unit, 0);
    if (InByte(port + ATA_STATUS) == 0xFF || (SleepWhileBusy(port) & (STATUS_BSY | STATUS_DRDY)) != STATUS_DRDY)
        return;
    OutByte(port + ATA_COMMAND, COMMAND_IDENTIFY);
    Settle(port);
    if ((SleepWhileBusy(port) & (STATUS_BSY | STATUS_DRQ | STATUS_ERR)) != STATUS_DRQ)
        return;
    InWords(port + ATA_DATA, words, SECTOR_SIZE / 2);
    if (words[49] & 0x0200) {
        drive->sectors = words[60] | (LONG)words[61] << 16;
        drive->geometry = DRIVE_PARAMETERS(words[6], words[3], words[1]);
    }
}

static void ScanForDevices(Card *card)
{
    /* A device name starts with its length. */
    static const char *const names[DRIVES_PER_CARD] = { "\012ATA master", "\011ATA slave" };

    for (int unit = 0; unit < DRIVES_PER_CARD; unit++) {
        Drive *drive = &card->drives[unit];
        if (drive->sectors == 0 || drive->disk)
            continue;
        Disk *disk = AddDiskDevice(names[unit], IOPoll, drive->sectors, DRIVE_SIZES(0, REQUEST_SHIFT), drive->geometry,
                                   DRIVE_ID(0, unit, card->number, DRIVER_ID), card, sizeof(Disk));
        if (!disk)
            continue;
        disk->card = card;
        disk->unit = unit;
        drive->disk = disk;
    }
}

static void DeleteDevice(Disk *disk)
{
    /* This sleeps until the disk's requests are complete, so the ISR and the timer must still work. */
    RemoveDiskDevice(disk, REMOVE_STATUS);
    disk->card->drives[disk->unit].disk = NULL;
    DeleteDiskDevice(disk);
}

static int AllocateTags(LONG module)
{
    driverTag = AllocateResourceTag(module, "ATA cards", TAG_DRIVER);
    ioTag = AllocateResourceTag(module, "ATA hardware options", TAG_IO_REGISTRATION);
    interruptTag = AllocateResourceTag(module, "ATA interrupts", TAG_INTERRUPT);
    aesTag = AllocateResourceTag(module, "ATA timeouts", TAG_AES);
    timerTag = AllocateResourceTag(module, "ATA delays", TAG_TIMER);
    return driverTag && ioTag && interruptTag && aesTag && timerTag;
}

static void ReleaseOptions(IOConfig *config)
{
    LONG flags = SaveAndDisableInterrupts();

    DeRegisterHardwareOptions(config);
    RestoreInterrupts(flags);
}

static LONG Refuse(LONG screen, const char *reason)
{
    OutputToScreen(screen, "The driver cannot start: %s.\r\n", reason);
    return 1;
}

/* Runs once for each LOAD. A load that fails must give back all that it took, and leave earlier cards alone. */
LONG Initialize(LONG module, LONG screen, const char *commandLine)
{
    /* Each list starts with its length. */
    static const LONG ports[] = { 4, 0x1F0, 0x170, 0x1E8, 0x168 };
    static const LONG interrupts[] = { 5, 14, 15, 11, 10, 12 };
    static const AdapterOptions options = { .port0 = ports, .interrupt0 = interrupts };
    const char *problem;

    if (cardCount == MAX_CARDS)
        return Refuse(screen, "it has no room for another card");
    if (cardCount == 0 && !AllocateTags(module))
        return Refuse(screen, "there is no memory for its resource tags");

    IOConfig *config = &configs[cardCount];
    *config = (IOConfig){ .tag = ioTag };
    if (ParseDriverParameters(config, 0, &options, 0, 0, NEED_PORT0 | NEED_INTERRUPT0, commandLine, screen) != 0)
        return Refuse(screen, "it needs a port and an interrupt, such as port=1f0 int=e");
    config->portLength0 = 8;
    config->port1 = config->port0 + ATA_CONTROL;
    config->portLength1 = 1;
    if (RegisterHardwareOptions(config, 0) != 0)
        return Refuse(screen, "its port or interrupt is in use");

    Card *card = AddDiskSystem(module, config, IOCTLPoll, ScanForDevices, DeleteDevice, DRIVER_ID, driverTag, sizeof(Card));
    if (!card) {
        problem = "there is no memory for the card";
        goto releaseOptions;
    }
    card->number = cardCount;
    card->port = config->port0;
    card->irq = config->interrupt0;
    card->timer.routine = TimeOut;
    card->timer.tag = aesTag;

    OutByte(card->port + ATA_CONTROL, CONTROL_NIEN);
    for (int unit = 0; unit < DRIVES_PER_CARD; unit++)
        Identify(card->port, unit, &card->drives[unit]);
    if (card->drives[0].sectors == 0 && card->drives[1].sectors == 0) {
        problem = "no disk answers at that port";
        goto deleteCard;
    }

    /* The ISR can run as soon as it is attached, so the card must be ready for it. */
    cards[cardCount] = card;
    LONG flags = SaveAndDisableInterrupts();
    LONG failed = SetHardwareInterrupt(card->irq, interruptEntries[cardCount], interruptTag, 0, 0, NULL);
    RestoreInterrupts(flags);
    if (failed) {
        problem = "its interrupt is not available";
        goto deleteCard;
    }
    OutByte(card->port + ATA_CONTROL, 0);

    cardCount++;
    InitializeDiskCard(card);
    return 0;

deleteCard:
    DeleteDiskSystem(card, REMOVE_STATUS);
releaseOptions:
    ReleaseOptions(config);
    return Refuse(screen, problem);
}

/* A result other than 0 makes the console ask before it unloads. */
LONG Check(LONG screen)
{
    LONG inUse = 0;

    for (int number = 0; number < cardCount; number++)
        inUse |= CheckDiskCard(cards[number], screen);
    return inUse;
}

/* Runs once, for all cards. */
void Unload(void)
{
    for (int number = 0; number < cardCount; number++) {
        Card *card = cards[number];

        for (int unit = 0; unit < DRIVES_PER_CARD; unit++) {
            if (card->drives[unit].disk)
                DeleteDevice(card->drives[unit].disk);
        }

        /* Nothing may call into the card once it is freed. */
        LONG flags = SaveAndDisableInterrupts();
        OutByte(card->port + ATA_CONTROL, CONTROL_NIEN);
        CancelNoSleepAESProcessEvent(&card->timer);
        ClearHardwareInterrupt(card->irq, interruptEntries[number]);
        RestoreInterrupts(flags);

        DeleteDiskSystem(card, REMOVE_STATUS);
        ReleaseOptions(&configs[number]);
    }
}
