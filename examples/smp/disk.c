/* A RAM disk that passes every sector through one staging buffer, as the driver of a card with a single
 * data window must. Only one request may use the buffer at a time. racy.c and locked.c are two ways to see to that. */

#include "lock.h"

#define SECTORS       1024
#define DRIVER_ID     0x05
#define REQUEST_SHIFT 3
#define REMOVE_STATUS 2

static BYTE storage[SECTORS][SECTOR_SIZE];
static BYTE stagingBuffer[SECTOR_SIZE];

/* Volatile, or the optimizer would see through the buffer and copy directly. */
static BYTE *volatile staging = stagingBuffer;

static IOConfig config = { .interrupt0 = UNUSED_CHANNEL, .interrupt1 = UNUSED_CHANNEL, .dma0 = UNUSED_CHANNEL, .dma1 = UNUSED_CHANNEL };
static void *card;
static void *disk;

static void MoveSector(void *to, const void *from)
{
    LONG flags = Lock();

    __builtin_memcpy(staging, from, SECTOR_SIZE);
    __builtin_memcpy(to, staging, SECTOR_SIZE);
    Unlock(flags);
}

/* Under affinity "any", several processors can be in here at once. */
static void IOPoll(void *handle, IORequest *request)
{
    BYTE *buffer = request->buffer;
    LONG moved = 0;

    for (LONG sector = request->firstSector; sector < SECTORS && moved < request->sectorCount; sector++, moved++) {
        if (request->function == REQUEST_READ)
            MoveSector(buffer + moved * SECTOR_SIZE, storage[sector]);
        else
            MoveSector(storage[sector], buffer + moved * SECTOR_SIZE);
    }
    request->completionCode = moved == request->sectorCount ? COMPLETION_SUCCESS : COMPLETION_OTHER_ERROR;
    PutRequest(handle, request);
}

static void IOCTLPoll(void *handle, IOCTLRequest *request)
{
    int known = request->function == 0 && request->subfunction <= IOCTL_DEACTIVATE;

    request->completionCode = known ? COMPLETION_SUCCESS : COMPLETION_NOT_SUPPORTED;
    PutIOCTL(handle, request);
}

static void ScanForDevices(void)
{
    if (!disk)
        disk = AddDiskDevice("\017Staged RAM disk", IOPoll, SECTORS, DRIVE_SIZES(0, REQUEST_SHIFT), DRIVE_PARAMETERS(32, 2, SECTORS / 64),
                             DRIVE_ID(0, 0, 0, DRIVER_ID), card, 0);
}

static void DeleteDevice(void)
{
    RemoveDiskDevice(disk, REMOVE_STATUS);
    DeleteDiskDevice(disk);
    disk = NULL;
}

/* It also cleans up after a load that fails. */
void Unload(void)
{
    if (disk)
        DeleteDevice();
    if (card)
        DeleteDiskSystem(card, REMOVE_STATUS);

    LONG flags = SaveAndDisableInterrupts();
    DeRegisterHardwareOptions(&config);
    RestoreInterrupts(flags);
}

LONG Initialize(LONG module)
{
    ResourceTag *driverTag = AllocateResourceTag(module, "Staged disk card", TAG_DRIVER);

    config.tag = AllocateResourceTag(module, "Staged disk hardware options", TAG_IO_REGISTRATION);
    if (!driverTag || !config.tag || RegisterHardwareOptions(&config, 0) != 0)
        return 1;
    card = AddDiskSystem(module, &config, IOCTLPoll, ScanForDevices, DeleteDevice, DRIVER_ID, driverTag, 0);
    if (!card) {
        Unload();
        return 1;
    }
    InitializeDiskCard(card);
    return 0;
}

LONG Check(LONG screen)
{
    return CheckDiskCard(card, screen);
}
