/* A bus-master DMA driver for the master drive of up to two ATA controllers, which may share an interrupt line.
 * A request takes one command and one interrupt. The ISR is in isr.s. */

#include <nwdriver.h>

#define MAX_CARDS      2
#define DRIVER_ID      0x03
#define REQUEST_SHIFT  6        /* At most 32 KB, so a buffer crosses at most one 64 KB boundary. */
#define REMOVE_STATUS  2
#define WATCH_TICKS    2
#define TIMEOUT_TICKS  36

enum { ATA_DATA, ATA_COUNT = 2, ATA_LBA_LOW, ATA_LBA_MID, ATA_LBA_HIGH, ATA_DEVICE, ATA_STATUS, ATA_COMMAND = 7, ATA_CONTROL = 0x206 };
enum { STATUS_ERR = 0x01, STATUS_DRQ = 0x08, STATUS_DF = 0x20, STATUS_DRDY = 0x40, STATUS_BSY = 0x80 };
enum { CONTROL_NIEN = 0x02, CONTROL_SRST = 0x04, DEVICE_LBA = 0xE0 };
enum { COMMAND_READ_DMA = 0xC8, COMMAND_WRITE_DMA = 0xCA, COMMAND_IDENTIFY = 0xEC };

/* The bus master's registers, and their bits. */
enum { BM_COMMAND = 0, BM_STATUS = 2, BM_TABLE = 4 };
enum { BM_START = 0x01, BM_TO_MEMORY = 0x08 };
enum { BM_ACTIVE = 0x01, BM_ERROR = 0x02, BM_INTERRUPT = 0x04 };

/* A piece of physical memory for the bus master. It must not cross a 64 KB boundary. */
typedef struct Region {
    LONG address;
    WORD length;
    WORD flags;
} Region;

#define LAST_REGION 0x8000
#define BOUNDARY    0x10000

typedef struct Card Card;

typedef struct Disk {
    Card *card;
} Disk;

struct Card {
    LONG port;                  /* isr.s knows the offsets of these three. */
    LONG busMaster;
    LONG irq;

    int number;
    LONG sectors;
    LONG geometry;
    Disk *disk;                 /* NULL while the OS does not know of it. */

    IORequest *request;         /* NULL unless a transfer is under way. */
    int resetting;
    Region regions[4];          /* Two are used; see RegionTable. */

    AESEvent timer;
    int timerPending;
    LONG busyTicks;
};

Card *cards[MAX_CARDS];
void Interrupt0(void);
void Interrupt1(void);

static IOConfig configs[MAX_CARDS];
static int cardCount;
static ResourceTag *driverTag, *ioTag, *interruptTag, *aesTag, *timerTag;

/* ---- Requests. Everything here runs with interrupts disabled, and must not block. ---- */

static LONG Physical(const void *pointer)
{
    return MapDataOffsetToAbsoluteAddress((LONG)pointer);
}

/* The table must not cross a 64 KB boundary either. If the first two entries would, it skips past the boundary. */
static Region *RegionTable(Card *card)
{
    LONG room = BOUNDARY - Physical(card->regions) % BOUNDARY;

    return room < 2 * sizeof(Region) ? (Region *)((BYTE *)card->regions + room) : card->regions;
}

static LONG DescribeBuffer(Card *card, const IORequest *request)
{
    Region *table = RegionTable(card);
    LONG address = Physical(request->buffer);
    LONG length = request->sectorCount * SECTOR_SIZE;
    LONG room = BOUNDARY - address % BOUNDARY;

    if (length <= room) {
        table[0] = (Region){ address, length, LAST_REGION };
    } else {
        table[0] = (Region){ address, room, 0 };
        table[1] = (Region){ address + room, length - room, LAST_REGION };
    }
    return Physical(table);
}

static void Watch(Card *card)
{
    if (!card->timerPending) {
        card->timerPending = 1;
        card->timer.delay = WATCH_TICKS;
        ScheduleNoSleepAESProcessEvent(&card->timer);
    }
}

static void Complete(Card *card, IORequest *request, WORD code)
{
    request->completionCode = code;
    PutRequest(card->disk, request);
}

static void StartTransfer(Card *card, IORequest *request)
{
    int reading = request->function == REQUEST_READ;
    BYTE direction = reading ? BM_TO_MEMORY : 0;

    card->request = request;
    card->busyTicks = 0;
    Watch(card);

    OutLong(card->busMaster + BM_TABLE, DescribeBuffer(card, request));
    OutByte(card->busMaster + BM_COMMAND, direction);
    OutByte(card->port + ATA_DEVICE, DEVICE_LBA | request->firstSector >> 24);
    OutByte(card->port + ATA_LBA_HIGH, request->firstSector >> 16);
    OutByte(card->port + ATA_LBA_MID, request->firstSector >> 8);
    OutByte(card->port + ATA_LBA_LOW, request->firstSector);
    OutByte(card->port + ATA_COUNT, request->sectorCount);
    OutByte(card->port + ATA_COMMAND, reading ? COMMAND_READ_DMA : COMMAND_WRITE_DMA);
    OutByte(card->busMaster + BM_COMMAND, direction | BM_START);
}

static int DriveIsBusy(Card *card)
{
    return InByte(card->port + ATA_CONTROL) & (STATUS_BSY | STATUS_DRQ);
}

static void StartNext(Card *card)
{
    IORequest *request;

    while (card->disk && !card->request && !card->resetting && (request = GetRequest(card->disk, NULL)) != NULL) {
        int valid = request->function <= REQUEST_WRITE && request->sectorCount > 0 && request->firstSector < card->sectors;
        if (valid && !DriveIsBusy(card))
            StartTransfer(card, request);
        else
            Complete(card, request, COMPLETION_OTHER_ERROR);
    }
}

/* Called once the card's interrupt request has been cleared. */
void FinishTransfer(Card *card, LONG driveStatus, LONG busMasterStatus)
{
    IORequest *request = card->request;

    if (!request)
        return;
    OutByte(card->busMaster + BM_COMMAND, 0);
    card->request = NULL;
    if (driveStatus & (STATUS_ERR | STATUS_DF))
        Complete(card, request, COMPLETION_MEDIA_ERROR);
    else
        Complete(card, request, busMasterStatus & (BM_ERROR | BM_ACTIVE) ? COMPLETION_OTHER_ERROR : COMPLETION_SUCCESS);
    StartNext(card);
}

/* Stops the bus master first: the buffer must not change after the OS has it back. */
static void AbandonTransfers(Card *card)
{
    IORequest *request;

    OutByte(card->busMaster + BM_COMMAND, 0);
    OutByte(card->port + ATA_CONTROL, CONTROL_SRST);
    for (int microseconds = 0; microseconds < 5; microseconds++)
        InByte(card->port + ATA_CONTROL);
    OutByte(card->port + ATA_CONTROL, 0);
    OutByte(card->busMaster + BM_STATUS, InByte(card->busMaster + BM_STATUS));

    card->request = NULL;
    card->resetting = 1;
    card->busyTicks = 0;
    while ((request = GetRequest(card->disk, NULL)) != NULL)
        Complete(card, request, COMPLETION_OTHER_ERROR);
}

/* A no-sleep event, pending only while the card is busy. It makes up for a lost interrupt, and resets a silent drive. */
static void TimeOut(AESEvent *event)
{
    Card *card = (Card *)((BYTE *)event - __builtin_offsetof(Card, timer));
    LONG flags = SaveAndDisableInterrupts();
    BYTE busMasterStatus = InByte(card->busMaster + BM_STATUS);

    card->timerPending = 0;
    card->busyTicks += WATCH_TICKS;
    if (card->resetting) {
        card->resetting = DriveIsBusy(card) && card->busyTicks < TIMEOUT_TICKS;
        StartNext(card);
    } else if (card->request && (busMasterStatus & BM_INTERRUPT)) {
        OutByte(card->busMaster + BM_STATUS, busMasterStatus);
        FinishTransfer(card, InByte(card->port + ATA_STATUS), busMasterStatus);
    } else if (card->request && card->busyTicks > TIMEOUT_TICKS) {
        AbandonTransfers(card);
    }
    if (card->request || card->resetting)
        Watch(card);
    RestoreInterrupts(flags);
}

static void IOPoll(Disk *disk)
{
    StartNext(disk->card);
}

static void IOCTLPoll(Card *card, IOCTLRequest *request)
{
    int known = request->function == 0 && request->subfunction <= IOCTL_DEACTIVATE;

    request->completionCode = known ? COMPLETION_SUCCESS : COMPLETION_NOT_SUPPORTED;
    PutIOCTL(card, request);
}

/* ---- Loading and unloading. Everything here runs at blocking level, and may sleep. ---- */

/* Polls with the drive's interrupt off: the line is live for other cards, and no ISR would claim this one. */
static int Identify(Card *card)
{
    WORD words[SECTOR_SIZE / 2];
    BYTE status;
    int ticks = 0;

    OutByte(card->port + ATA_CONTROL, CONTROL_NIEN);
    OutByte(card->port + ATA_DEVICE, DEVICE_LBA);
    if (InByte(card->port + ATA_STATUS) == 0xFF || InByte(card->busMaster + BM_STATUS) == 0xFF)
        return 0;
    OutByte(card->port + ATA_COMMAND, COMMAND_IDENTIFY);
    do {
        DelayMyself(1, timerTag);
        status = InByte(card->port + ATA_STATUS);
    } while ((status & STATUS_BSY) && ++ticks < TIMEOUT_TICKS);
    if ((status & (STATUS_BSY | STATUS_DRQ | STATUS_ERR)) != STATUS_DRQ)
        return 0;

    InWords(card->port + ATA_DATA, words, SECTOR_SIZE / 2);
    card->sectors = words[60] | (LONG)words[61] << 16;
    card->geometry = DRIVE_PARAMETERS(words[6], words[3], words[1]);
    return (words[49] & 0x0300) == 0x0300;      /* LBA and DMA. */
}

static void ScanForDevices(Card *card)
{
    if (card->disk)
        return;
    Disk *disk = AddDiskDevice("\014ATA DMA disk", IOPoll, card->sectors, DRIVE_SIZES(0, REQUEST_SHIFT), card->geometry,
                               DRIVE_ID(0, 0, card->number, DRIVER_ID), card, sizeof(Disk));
    if (disk)
        disk->card = card;
    card->disk = disk;
}

static void DeleteDevice(Disk *disk)
{
    RemoveDiskDevice(disk, REMOVE_STATUS);
    disk->card->disk = NULL;
    DeleteDiskDevice(disk);
}

static int AttachInterrupt(Card *card)
{
    LONG flags = SaveAndDisableInterrupts();

    cards[card->number] = card;
    OutByte(card->busMaster + BM_STATUS, InByte(card->busMaster + BM_STATUS));
    /* The 1 shares the line. */
    LONG failed = SetHardwareInterrupt(card->irq, card->number == 0 ? Interrupt0 : Interrupt1, interruptTag, 0, 1, NULL);
    if (!failed)
        OutByte(card->port + ATA_CONTROL, 0);
    RestoreInterrupts(flags);
    return !failed;
}

static void ReleaseOptions(int number)
{
    LONG flags = SaveAndDisableInterrupts();

    DeRegisterHardwareOptions(&configs[number]);
    RestoreInterrupts(flags);
}

/* Returns NULL, or what went wrong. */
static const char *AddCard(LONG module, LONG screen, const char *commandLine)
{
    static const LONG ports[] = { 4, 0x1F0, 0x170, 0x1E8, 0x168 };
    static const LONG busMasters[] = { 4, 0xF000, 0xF008, 0xF010, 0xF018 };
    static const LONG lengths[] = { 1, 8 };
    static const LONG interrupts[] = { 4, 11, 10, 14, 15 };
    static const AdapterOptions options = {
        .port0 = ports, .portLength0 = lengths, .port1 = busMasters, .portLength1 = lengths, .interrupt0 = interrupts,
    };

    if (cardCount == MAX_CARDS)
        return "it has no room for another card";
    if (cardCount == 0) {
        driverTag = AllocateResourceTag(module, "DMA cards", TAG_DRIVER);
        ioTag = AllocateResourceTag(module, "DMA hardware options", TAG_IO_REGISTRATION);
        interruptTag = AllocateResourceTag(module, "DMA interrupts", TAG_INTERRUPT);
        aesTag = AllocateResourceTag(module, "DMA timeouts", TAG_AES);
        timerTag = AllocateResourceTag(module, "DMA delays", TAG_TIMER);
        if (!driverTag || !ioTag || !interruptTag || !aesTag || !timerTag)
            return "there is no memory for its resource tags";
    }

    /* Without the sharing flag, the second card would conflict with the first. */
    IOConfig *config = &configs[cardCount];
    *config = (IOConfig){ .tag = ioTag, .sharing = SHARE_INTERRUPT0 };
    if (ParseDriverParameters(config, 0, &options, 0, 0, NEED_PORT0 | NEED_PORT1 | NEED_INTERRUPT0, commandLine, screen) != 0)
        return "it needs two ports and an interrupt, such as port=1f0 port1=f000 int=b";
    if (RegisterHardwareOptions(config, 0) != 0)
        return "its ports or interrupt are in use";

    const char *problem = "there is no memory for the card";
    Card *card = AddDiskSystem(module, config, IOCTLPoll, ScanForDevices, DeleteDevice, DRIVER_ID, driverTag, sizeof(Card));
    if (card) {
        card->port = config->port0;
        card->busMaster = config->port1;
        card->irq = config->interrupt0;
        card->number = cardCount;
        card->timer = (AESEvent){ .routine = TimeOut, .tag = aesTag };
        if (!Identify(card)) {
            problem = "no disk with DMA answers at those ports";
        } else if (!AttachInterrupt(card)) {
            problem = "its interrupt is not available";
        } else {
            cardCount++;
            InitializeDiskCard(card);
            return NULL;
        }
        DeleteDiskSystem(card, REMOVE_STATUS);
    }
    ReleaseOptions(cardCount);
    return problem;
}

LONG Initialize(LONG module, LONG screen, const char *commandLine)
{
    const char *problem = AddCard(module, screen, commandLine);

    if (problem)
        OutputToScreen(screen, "The driver cannot start: %s.\r\n", problem);
    return problem != NULL;
}

LONG Check(LONG screen)
{
    return CheckDiskCard(cards[0], screen) || (cardCount > 1 && CheckDiskCard(cards[1], screen));
}

void Unload(void)
{
    while (cardCount > 0) {
        Card *card = cards[--cardCount];

        if (card->disk)
            DeleteDevice(card->disk);

        /* Silence the card before its ISR goes, or it could hold the shared line for ever. */
        LONG flags = SaveAndDisableInterrupts();
        OutByte(card->port + ATA_CONTROL, CONTROL_NIEN);
        ClearHardwareInterrupt(card->irq, card->number == 0 ? Interrupt0 : Interrupt1);
        CancelNoSleepAESProcessEvent(&card->timer);
        RestoreInterrupts(flags);

        DeleteDiskSystem(card, REMOVE_STATUS);
        ReleaseOptions(cardCount);
    }
}
