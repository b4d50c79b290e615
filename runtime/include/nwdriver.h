/* The NetWare disk-driver interface. Generated from runtime/spec by "npm run generate".
 * Facts marked unconfirmed have no source at hand, and none was checked on a real server. */
#ifndef NWDRIVER_H
#define NWDRIVER_H

#include "nwinline.h"

typedef struct ResourceTag ResourceTag;

/* Any entry point. Drivers give their own types to cards and disks, so no one prototype fits. */
typedef void *DriverRoutine;

#ifndef NULL
#define NULL ((void *)0)
#endif
#define SECTOR_SIZE 512
#define UNUSED_CHANNEL 0xFF

/* The packed arguments of AddDiskDevice. The largest request is 2^requestShift sectors.
 * The layout of DRIVE_SIZES is unconfirmed. */
#define DRIVE_SIZES(access, requestShift) ((LONG)(access) | (LONG)(requestShift) << 16)
#define DRIVE_PARAMETERS(sectors, heads, cylinders) ((LONG)(sectors) | (LONG)(heads) << 8 | (LONG)(cylinders) << 16)
#define DRIVE_ID(controller, drive, card, driver) ((LONG)(controller) | (LONG)(drive) << 8 | (LONG)(card) << 16 | (LONG)(driver) << 24)

/* Signatures for AllocateResourceTag. BELOW_16_MEG is unconfirmed. */
#define TAG_DRIVER 0x4B534444
#define TAG_AES 0x50534541
#define TAG_INTERRUPT 0x50544E49
#define TAG_IO_REGISTRATION 0x53524F49
#define TAG_TIMER 0x524D4954
#define TAG_SEMI_PERM_MEMORY 0x454D5053
#define TAG_ALLOC 0x54524C41
#define TAG_SEMAPHORE 0x504D4553
#define TAG_EVENT 0x544E5645
#define TAG_BELOW_16_MEG 0x36314243

/* What ParseDriverParameters must find. All but PORT0 and INTERRUPT0 are unconfirmed. */
#define NEED_SLOT 0x01
#define NEED_PORT0 0x02
#define NEED_PORT_LENGTH0 0x04
#define NEED_PORT1 0x08
#define NEED_PORT_LENGTH1 0x10
#define NEED_MEMORY0 0x20
#define NEED_MEMORY_LENGTH0 0x40
#define NEED_MEMORY1 0x80
#define NEED_MEMORY_LENGTH1 0x100
#define NEED_INTERRUPT0 0x200
#define NEED_INTERRUPT1 0x400
#define NEED_DMA0 0x800
#define NEED_DMA1 0x1000

/* Bits of IOConfig.sharing (unconfirmed). */
#define SHARE_PORT0 0x02
#define SHARE_PORT1 0x04
#define SHARE_MEMORY0 0x08
#define SHARE_MEMORY1 0x10
#define SHARE_INTERRUPT0 0x20
#define SHARE_INTERRUPT1 0x40
#define SHARE_DMA0 0x80
#define SHARE_DMA1 0x100

/* Values of IORequest.function. */
#define REQUEST_READ 0x00
#define REQUEST_WRITE 0x01

/* Subfunctions of control function 0. Those above 3 are unconfirmed. */
#define IOCTL_ACTIVATE 0x00
#define IOCTL_DEACTIVATE 0x01
#define IOCTL_FORMAT 0x02
#define IOCTL_VERIFY_MODE 0x03
#define IOCTL_IDENTIFY 0x04
#define IOCTL_BAD_BLOCKS 0x05
#define IOCTL_STATUS 0x06
#define IOCTL_MOUNT 0x07
#define IOCTL_DISMOUNT 0x08
#define IOCTL_LOCK 0x09
#define IOCTL_UNLOCK 0x0A
#define IOCTL_EJECT 0x0B

/* Completion codes. The meanings are inferred; CORRECTED and NOT_ACTIVE are unconfirmed. */
#define COMPLETION_SUCCESS 0x00
#define COMPLETION_CORRECTED 0x01
#define COMPLETION_MEDIA_ERROR 0x02
#define COMPLETION_OTHER_ERROR 0x03
#define COMPLETION_NOT_ACTIVE 0x04
#define COMPLETION_NOT_SUPPORTED 0xFFF9

/* Bits for AlertDevice (unconfirmed). */
#define ALERT_FAILED 0x01
#define ALERT_MEDIA_OUT 0x08
#define ALERT_MEDIA_IN 0x20
#define ALERT_DELETE 0x40

/* Access flags for DRIVE_SIZES (unconfirmed). */
#define ACCESS_REMOVABLE 0x01
#define ACCESS_READ_ONLY 0x02

/* Events for RegisterForEventNotification. */
#define EVENT_SERVER_DOWN 0x04

typedef struct IOConfig IOConfig;
typedef struct AdapterOptions AdapterOptions;
typedef struct IORequest IORequest;
typedef struct IOCTLRequest IOCTLRequest;
typedef struct AESEvent AESEvent;

#pragma pack(push, 1)

/* A card's hardware options. Port 0, the interrupts, the DMA channels and the tag are observed; the rest follows the LAN structure. */
struct IOConfig {
    void *link;                 /* 00 */
    WORD sharing;               /* 04 */
    WORD slot;                  /* 06 */
    WORD port0;                 /* 08 */
    WORD portLength0;           /* 0A */
    WORD port1;                 /* 0C */
    WORD portLength1;           /* 0E */
    LONG memory0;               /* 10 */
    WORD memoryLength0;         /* 14 */
    LONG memory1;               /* 16 */
    WORD memoryLength1;         /* 1A */
    BYTE interrupt0;            /* 1C */
    BYTE interrupt1;            /* 1D */
    BYTE dma0;                  /* 1E */
    BYTE dma1;                  /* 1F */
    ResourceTag *tag;           /* 20 */
    void *configuration;        /* 24 */
    char *commandString;        /* 28 */
    char name[18];              /* 2C */
    void *linearMemory0;        /* 3E */
    void *linearMemory1;        /* 42 */
    WORD channel;               /* 46 */
    BYTE reserved[6];           /* 48 */
};

/* The choices for each option: 0, or a count followed by that many values. Port 0 and interrupt 0 are observed. */
struct AdapterOptions {
    const LONG *slot;           /* 00 */
    const LONG *port0;          /* 04 */
    const LONG *portLength0;    /* 08 */
    const LONG *port1;          /* 0C */
    const LONG *portLength1;    /* 10 */
    const LONG *memory0;        /* 14 */
    const LONG *memoryLength0;  /* 18 */
    const LONG *memory1;        /* 1C */
    const LONG *memoryLength1;  /* 20 */
    const LONG *interrupt0;     /* 24 */
    const LONG *interrupt1;     /* 28 */
    const LONG *dma0;           /* 2C */
    const LONG *dma1;           /* 30 */
};

/* A read or a write. `link` is the driver's own, and starts as 0. */
struct IORequest {
    IORequest *link;            /* 00 */
    void *disk;                 /* 04 */
    WORD completionCode;        /* 08 */
    BYTE function;              /* 0A */
    BYTE sectorCount;           /* 0B */
    LONG firstSector;           /* 0C */
    void *buffer;               /* 10 */
};

/* A control request. Subfunctions above 3 are unconfirmed. */
struct IOCTLRequest {
    IOCTLRequest *link;         /* 00 */
    void *card;                 /* 04 */
    WORD completionCode;        /* 08 */
    BYTE function;              /* 0A */
    BYTE subfunction;           /* 0B */
    void *disk;                 /* 0C */
    void *buffer;               /* 10 */
};

/* A timer that fires once, `delay` ticks after it is scheduled. */
struct AESEvent {
    AESEvent *link;             /* 00 */
    LONG delay;                 /* 04 */
    LONG wakeTime;              /* 08 */
    DriverRoutine routine;      /* 0C */
    ResourceTag *tag;           /* 10 */
};

#pragma pack(pop)

/* Makes the tag under which the OS accounts for one kind of resource. Returns 0 on failure.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
ResourceTag *AllocateResourceTag(LONG module, const char *description, LONG signature);

/* Allocates memory, not zeroed. Returns 0 on failure.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void *Alloc(LONG size, ResourceTag *tag);

/* Returns memory from Alloc or AllocSleepOK.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void Free(void *memory);

/* Allocates long-lived memory. Returns 0 on failure.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void *AllocSemiPermMemory(LONG size, ResourceTag *tag);

/* Returns memory from AllocSemiPermMemory.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void FreeSemiPermMemory(void *memory);

/* Allocates memory and may sleep to get it. Returns 0 on failure.
 * Blocking (unconfirmed). NetWare 4.10. Arguments published. */
void *AllocSleepOK(LONG size, ResourceTag *tag, LONG *slept);

/* Allocates a buffer that an ISA bus master can reach. Returns 0 on failure.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void *AllocBufferBelow16Meg(LONG size, LONG *actualSize, ResourceTag *tag);

/* Returns a buffer from AllocBufferBelow16Meg.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void FreeBufferBelow16Meg(void *memory);

/* Fills in the configuration from the command line, and asks the operator for what is missing. Returns 0 on success.
 * Blocking. NetWare 3.12 and 4.10. Arguments observed. */
LONG ParseDriverParameters(IOConfig *config, LONG reserved1, const AdapterOptions *options, LONG reserved2, LONG reserved3, LONG needs, const char *commandLine, LONG screen);

/* Claims the slot, ports, memory, interrupts and DMA channels. Returns 0, or nonzero on a conflict.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG RegisterHardwareOptions(IOConfig *config, LONG reserved);

/* Gives up what RegisterHardwareOptions claimed.
 * Blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void DeRegisterHardwareOptions(IOConfig *config);

/* Registers a card. Returns its handle, which points at `size` zeroed bytes for the driver, or 0.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void *AddDiskSystem(LONG module, IOConfig *config, DriverRoutine ioctlPoll, DriverRoutine scanForDevices, DriverRoutine deleteDevice, LONG driverId, ResourceTag *tag, LONG size);

/* Announces that a card is ready; the last call of Initialize.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void InitializeDiskCard(void *card);

/* Registers a disk; `name` starts with its length. Returns its handle, which points at `size` zeroed bytes for the driver, or 0.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void *AddDiskDevice(const void *name, DriverRoutine ioPoll, LONG sectors, LONG driveSizes, LONG driveParameters, LONG driveId, void *card, LONG size);

/* Takes a disk out of service and waits for its outstanding requests.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void RemoveDiskDevice(void *disk, LONG status);

/* Frees a disk and its handle.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void DeleteDiskDevice(void *disk);

/* Frees a card and its handle.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void DeleteDiskSystem(void *card, LONG status);

/* Returns 0 when no disk of the card is in use.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG CheckDiskCard(void *card, LONG screen);

/* Returns 0 when the disk is not in use.
 * Blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
LONG CheckDiskDevice(void *disk, LONG screen);

/* Reports a failed disk, a change of media, or a disk to delete.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void AlertDevice(void *disk, LONG alert);

/* With 0, returns the next request and leaves it queued. With a request, takes it off the queue (unconfirmed).
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
IORequest *GetRequest(void *disk, IORequest *request);

/* Completes a request, queued or taken. Returns 0 on success.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG PutRequest(void *disk, IORequest *request);

/* With 0, returns the next control request and leaves it queued. With a request, takes it off the queue (unconfirmed).
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
IOCTLRequest *GetIOCTL(void *card, IOCTLRequest *request);

/* Completes a control request, queued or taken. Returns 0 on success.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG PutIOCTL(void *card, IOCTLRequest *request);

/* Attaches an ISR and unmasks its line. Returns 0; 1 for a bad argument, 2 if the line is taken, 3 with no memory.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG SetHardwareInterrupt(LONG irq, DriverRoutine isr, ResourceTag *tag, LONG endOfChain, LONG share, LONG *eoiFlag);

/* Detaches an ISR. Returns 0 on success.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG ClearHardwareInterrupt(LONG irq, DriverRoutine isr);

/* Sends the end-of-interrupt to one or both controllers.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void CDoEndOfInterrupt(LONG irq);

/* Unmasks a line at the controller.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void CEnableHardwareInterrupt(LONG irq);

/* Masks a line at the controller.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void CDisableHardwareInterrupt(LONG irq);

/* Returns nonzero if the line has a request pending.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
LONG CCheckHardwareInterrupt(LONG irq);

/* Keeps a line masked while the server is in real mode.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void CAdjustRealModeInterruptMask(LONG irq);

/* Undoes CAdjustRealModeInterruptMask.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
void CUnAdjustRealModeInterruptMask(LONG irq);

/* Calls the event's routine once, after its delay, at non-blocking level.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void ScheduleNoSleepAESProcessEvent(AESEvent *event);

/* Cancels a no-sleep event, if it is pending.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void CancelNoSleepAESProcessEvent(AESEvent *event);

/* Calls the event's routine once, after its delay, at blocking level.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void ScheduleSleepAESProcessEvent(AESEvent *event);

/* Cancels a sleeping event, if it is pending.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void CancelSleepAESProcessEvent(AESEvent *event);

/* Sleeps for a number of ticks.
 * Blocking. NetWare 3.12 and 4.10. Arguments published. */
void DelayMyself(LONG ticks, ResourceTag *timerTag);

/* Lets every other ready process run first.
 * Blocking. NetWare 3.12 and 4.10. Arguments observed. */
void CRescheduleLast(void);

/* Yields, and waits behind other work.
 * Blocking. NetWare 4.10. Arguments observed. */
void CYieldWithDelay(void);

/* Yields if other work is waiting.
 * Blocking. NetWare 4.10. Arguments published. */
void CYieldIfNeeded(void);

/* Makes a counting semaphore. Returns 0 on failure.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG CAllocSemaphore(LONG value, ResourceTag *tag);

/* Frees a semaphore.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void CDeAllocateSemaphore(LONG semaphore);

/* Takes a semaphore, and sleeps until it can.
 * Blocking. Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void CPSemaphore(LONG semaphore);

/* Signals a semaphore, which wakes its longest waiter.
 * Non-blocking (unconfirmed). Needs interrupts disabled (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void CVSemaphore(LONG semaphore);

/* Disables interrupts on this processor.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void Disable(void);

/* Enables interrupts on this processor.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void Enable(void);

/* Returns the ticks since boot, about 18.2 a second. The count stands still while interrupts are disabled.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG GetCurrentTime(void);

/* Writes formatted text to the console.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
void OutputToScreen(LONG screen, const char *format, ...);

/* Posts a formatted alert to the console.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
LONG QueueSystemAlert(LONG station, LONG notifyBits, LONG locus, LONG alertClass, LONG code, LONG severity, const char *format, ...);

/* Turns a physical address into a data pointer.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG MapAbsoluteAddressToDataOffset(LONG address);

/* Turns a data pointer into a physical address.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG MapDataOffsetToAbsoluteAddress(LONG offset);

/* Turns a physical address into a code pointer.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG MapAbsoluteAddressToCodeOffset(LONG address);

/* Turns a code pointer into a physical address.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG MapCodeOffsetToAbsoluteAddress(LONG offset);

/* Copies `count` units from physical memory. Returns nonzero on success (unconfirmed).
 * Non-blocking (unconfirmed). NetWare 4.10. Arguments observed. */
LONG ReadPhysicalMemory(LONG source, void *destination, LONG count, LONG unitSize);

/* Returns 1 if the server wants writes verified, otherwise 0.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments observed. */
LONG GetReadAfterWriteVerifyStatus(void);

/* Returns 0 for ISA, 1 for MCA and 2 for EISA.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
LONG GetHardwareBusType(void);

/* Returns the size of a cache buffer in sectors: 8.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments unconfirmed. */
LONG GetSectorsPerCacheBuffer(void);

/* Asks to be called when an event occurs; event 4 is the server going down. Returns an id, or 0.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG RegisterForEventNotification(ResourceTag *tag, LONG event, LONG priority, DriverRoutine warn, DriverRoutine report);

/* Ends a notification. Returns 0 on success.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
LONG UnRegisterEventNotification(LONG id);

/* Stops in the debugger, if one is attached.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void EnterDebugger(void);

/* Halts the server with a message.
 * Non-blocking (unconfirmed). NetWare 3.12 and 4.10. Arguments published. */
void Abend(const char *text);

#endif
