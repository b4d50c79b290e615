/* A disk in the server's memory: the smallest whole driver. It has no hardware, so it needs
 * neither an ISR nor a timer, and it completes each request before IOPoll returns. */

#include <nwdriver.h>

#define CYLINDERS         32
#define HEADS             4
#define SECTORS_PER_TRACK 32
#define SECTORS           (CYLINDERS * HEADS * SECTORS_PER_TRACK)
#define CYLINDER_BYTES    (HEADS * SECTORS_PER_TRACK * SECTOR_SIZE)

#define DRIVER_ID         0x02
#define REQUEST_SHIFT     5     /* At most 2^5 sectors, so a copy stays far below the 25 ms limit. */
#define REMOVE_STATUS     2     /* As shipped drivers pass it when they unload. */

/* The OS allocates a Disk in AddDiskDevice and a Card in AddDiskSystem. Their addresses are the handles. */
typedef struct Disk {
    LONG reads;
    LONG writes;
} Disk;

typedef struct Card {
    Disk *disk;                 /* NULL while the OS does not know of it. */
} Card;

static Card *theCard;
static BYTE *storage;
static IOConfig config = {
    .interrupt0 = UNUSED_CHANNEL,
    .interrupt1 = UNUSED_CHANNEL,
    .dma0 = UNUSED_CHANNEL,
    .dma1 = UNUSED_CHANNEL,
};

/* ---- Requests. These run with interrupts disabled, and must not block. ---- */

static WORD Transfer(Disk *disk, IORequest *request)
{
    if (request->firstSector >= SECTORS || request->sectorCount > SECTORS - request->firstSector)
        return COMPLETION_OTHER_ERROR;

    BYTE *place = storage + request->firstSector * SECTOR_SIZE;
    LONG length = request->sectorCount * SECTOR_SIZE;

    switch (request->function) {
    case REQUEST_READ:
        __builtin_memcpy(request->buffer, place, length);
        disk->reads++;
        return COMPLETION_SUCCESS;
    case REQUEST_WRITE:
        __builtin_memcpy(place, request->buffer, length);
        disk->writes++;
        return COMPLETION_SUCCESS;
    default:
        return COMPLETION_NOT_SUPPORTED;
    }
}

static void IOPoll(Disk *disk, IORequest *request)
{
    request->completionCode = Transfer(disk, request);
    PutRequest(disk, request);
}

static void IOCTLPoll(Card *card, IOCTLRequest *request)
{
    int known = request->function == 0 && (request->subfunction == IOCTL_ACTIVATE || request->subfunction == IOCTL_DEACTIVATE);

    request->completionCode = known ? COMPLETION_SUCCESS : COMPLETION_NOT_SUPPORTED;
    PutIOCTL(card, request);
}

/* ---- Loading and unloading. These run at blocking level, and may sleep. ---- */

static void ScanForDevices(Card *card)
{
    if (card->disk)
        return;
    /* A device name starts with its length. */
    card->disk = AddDiskDevice("\010RAM disk", IOPoll, SECTORS, DRIVE_SIZES(0, REQUEST_SHIFT),
                               DRIVE_PARAMETERS(SECTORS_PER_TRACK, HEADS, CYLINDERS), DRIVE_ID(0, 0, 0, DRIVER_ID), card, sizeof(Disk));
}

static void DeleteDevice(Disk *disk)
{
    RemoveDiskDevice(disk, REMOVE_STATUS);
    theCard->disk = NULL;
    DeleteDiskDevice(disk);
}

/* New memory is not zeroed. A long job must yield, or it starves the server. */
static void ClearStorage(void)
{
    for (int cylinder = 0; cylinder < CYLINDERS; cylinder++) {
        __builtin_memset(storage + cylinder * CYLINDER_BYTES, 0, CYLINDER_BYTES);
        CRescheduleLast();
    }
}

static void ReleaseOptions(void)
{
    LONG flags = SaveAndDisableInterrupts();

    DeRegisterHardwareOptions(&config);
    RestoreInterrupts(flags);
}

/* A load that fails must give back all that it took. */
LONG Initialize(LONG module, LONG screen)
{
    ResourceTag *driverTag = AllocateResourceTag(module, "RAM disk card", TAG_DRIVER);
    ResourceTag *memoryTag = AllocateResourceTag(module, "RAM disk storage", TAG_SEMI_PERM_MEMORY);

    config.tag = AllocateResourceTag(module, "RAM disk hardware options", TAG_IO_REGISTRATION);
    if (!driverTag || !memoryTag || !config.tag)
        goto refuse;

    storage = AllocSemiPermMemory(SECTORS * SECTOR_SIZE, memoryTag);
    if (!storage)
        goto refuse;
    ClearStorage();

    if (RegisterHardwareOptions(&config, 0) != 0)
        goto freeStorage;
    theCard = AddDiskSystem(module, &config, IOCTLPoll, ScanForDevices, DeleteDevice, DRIVER_ID, driverTag, sizeof(Card));
    if (!theCard)
        goto releaseOptions;

    InitializeDiskCard(theCard);
    return 0;

releaseOptions:
    ReleaseOptions();
freeStorage:
    FreeSemiPermMemory(storage);
refuse:
    OutputToScreen(screen, "The driver cannot start: there is not enough memory.\r\n");
    return 1;
}

/* A result other than 0 makes the console ask before it unloads. */
LONG Check(LONG screen)
{
    return CheckDiskCard(theCard, screen);
}

void Unload(void)
{
    if (theCard->disk)
        DeleteDevice(theCard->disk);
    DeleteDiskSystem(theCard, REMOVE_STATUS);
    ReleaseOptions();
    FreeSemiPermMemory(storage);
}
