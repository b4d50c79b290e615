import { routine, type Routine } from './routine';

const blocks = { blocking: true } as const;
const surelyBlocks = { blocking: true, blockingEvidence: 'published' } as const;
const yields = { ...surelyBlocks, yields: true } as const;
const off = { needsInterruptsOff: true } as const;
const only4 = { versions: ['4.10'] } as const;

/** Every routine that the OS exports. The kernel, both checkers, the header and the reference derive from it. */
export const ROUTINES = {
  AllocateResourceTag: routine(
    'ResourceTag *',
    'LONG module, const char *description, LONG signature',
    'observed',
    'Makes the tag under which the OS accounts for one kind of resource. Returns 0 on failure.',
    blocks,
  ),
  Alloc: routine(
    'void *',
    'LONG size, ResourceTag *tag',
    'observed',
    'Allocates memory, not zeroed. Returns 0 on failure.',
    off,
  ),
  Free: routine(
    'void',
    'void *memory',
    'observed',
    'Returns memory from Alloc or AllocSleepOK.',
    off,
  ),
  AllocSemiPermMemory: routine(
    'void *',
    'LONG size, ResourceTag *tag',
    'observed',
    'Allocates long-lived memory. Returns 0 on failure.',
  ),
  FreeSemiPermMemory: routine(
    'void',
    'void *memory',
    'observed',
    'Returns memory from AllocSemiPermMemory.',
  ),
  AllocSleepOK: routine(
    'void *',
    'LONG size, ResourceTag *tag, LONG *slept',
    'published',
    'Allocates memory and may sleep to get it. Returns 0 on failure.',
    { ...blocks, ...only4 },
  ),
  AllocBufferBelow16Meg: routine(
    'void *',
    'LONG size, LONG *actualSize, ResourceTag *tag',
    'unconfirmed',
    'Allocates a buffer that an ISA bus master can reach. Returns 0 on failure.',
    off,
  ),
  FreeBufferBelow16Meg: routine(
    'void',
    'void *memory',
    'unconfirmed',
    'Returns a buffer from AllocBufferBelow16Meg.',
    off,
  ),

  ParseDriverParameters: routine(
    'LONG',
    'IOConfig *config, LONG reserved1, const AdapterOptions *options, LONG reserved2, LONG reserved3, LONG needs, const char *commandLine, LONG screen',
    'observed',
    'Fills in the configuration from the command line, and asks the operator for what is missing. Returns 0 on success.',
    surelyBlocks,
  ),
  RegisterHardwareOptions: routine(
    'LONG',
    'IOConfig *config, LONG reserved',
    'observed',
    'Claims the slot, ports, memory, interrupts and DMA channels. Returns 0, or nonzero on a conflict.',
    blocks,
  ),
  DeRegisterHardwareOptions: routine(
    'void',
    'IOConfig *config',
    'observed',
    'Gives up what RegisterHardwareOptions claimed.',
    { ...blocks, ...off },
  ),

  AddDiskSystem: routine(
    'void *',
    'LONG module, IOConfig *config, DriverRoutine ioctlPoll, DriverRoutine scanForDevices, DriverRoutine deleteDevice, LONG driverId, ResourceTag *tag, LONG size',
    'observed',
    'Registers a card. Returns its handle, which points at `size` zeroed bytes for the driver, or 0.',
    { ...blocks, registers: { 2: 'IOCTLPoll', 3: 'ScanForDevices', 4: 'DeleteDevice' } },
  ),
  InitializeDiskCard: routine(
    'void',
    'void *card',
    'observed',
    'Announces that a card is ready; the last call of Initialize.',
    blocks,
  ),
  AddDiskDevice: routine(
    'void *',
    'const void *name, DriverRoutine ioPoll, LONG sectors, LONG driveSizes, LONG driveParameters, LONG driveId, void *card, LONG size',
    'observed',
    'Registers a disk; `name` starts with its length. Returns its handle, which points at `size` zeroed bytes for the driver, or 0.',
    { ...blocks, registers: { 1: 'IOPoll' } },
  ),
  RemoveDiskDevice: routine(
    'void',
    'void *disk, LONG status',
    'observed',
    'Takes a disk out of service and waits for its outstanding requests.',
    blocks,
  ),
  DeleteDiskDevice: routine(
    'void',
    'void *disk',
    'observed',
    'Frees a disk and its handle.',
    blocks,
  ),
  DeleteDiskSystem: routine(
    'void',
    'void *card, LONG status',
    'observed',
    'Frees a card and its handle.',
    blocks,
  ),
  CheckDiskCard: routine(
    'LONG',
    'void *card, LONG screen',
    'observed',
    'Returns 0 when no disk of the card is in use.',
    blocks,
  ),
  CheckDiskDevice: routine(
    'LONG',
    'void *disk, LONG screen',
    'unconfirmed',
    'Returns 0 when the disk is not in use.',
    blocks,
  ),
  AlertDevice: routine(
    'void',
    'void *disk, LONG alert',
    'unconfirmed',
    'Reports a failed disk, a change of media, or a disk to delete.',
    off,
  ),
  GetRequest: routine(
    'IORequest *',
    'void *disk, IORequest *request',
    'observed',
    'With 0, returns the next request and leaves it queued. With a request, takes it off the queue (unconfirmed).',
    off,
  ),
  PutRequest: routine(
    'LONG',
    'void *disk, IORequest *request',
    'observed',
    'Completes a request, queued or taken. Returns 0 on success.',
    off,
  ),
  GetIOCTL: routine(
    'IOCTLRequest *',
    'void *card, IOCTLRequest *request',
    'observed',
    'With 0, returns the next control request and leaves it queued. With a request, takes it off the queue (unconfirmed).',
    off,
  ),
  PutIOCTL: routine(
    'LONG',
    'void *card, IOCTLRequest *request',
    'observed',
    'Completes a control request, queued or taken. Returns 0 on success.',
    off,
  ),

  SetHardwareInterrupt: routine(
    'LONG',
    'LONG irq, DriverRoutine isr, ResourceTag *tag, LONG endOfChain, LONG share, LONG *eoiFlag',
    'observed',
    'Attaches an ISR and unmasks its line. Returns 0; 1 for a bad argument, 2 if the line is taken, 3 with no memory.',
    { ...off, registers: { 1: 'ISR' } },
  ),
  ClearHardwareInterrupt: routine(
    'LONG',
    'LONG irq, DriverRoutine isr',
    'observed',
    'Detaches an ISR. Returns 0 on success.',
    off,
  ),
  CDoEndOfInterrupt: routine(
    'void',
    'LONG irq',
    'observed',
    'Sends the end-of-interrupt to one or both controllers.',
    off,
  ),
  CEnableHardwareInterrupt: routine(
    'void',
    'LONG irq',
    'unconfirmed',
    'Unmasks a line at the controller.',
    off,
  ),
  CDisableHardwareInterrupt: routine(
    'void',
    'LONG irq',
    'unconfirmed',
    'Masks a line at the controller.',
    off,
  ),
  CCheckHardwareInterrupt: routine(
    'LONG',
    'LONG irq',
    'unconfirmed',
    'Returns nonzero if the line has a request pending.',
    off,
  ),
  CAdjustRealModeInterruptMask: routine(
    'void',
    'LONG irq',
    'unconfirmed',
    'Keeps a line masked while the server is in real mode.',
    off,
  ),
  CUnAdjustRealModeInterruptMask: routine(
    'void',
    'LONG irq',
    'unconfirmed',
    'Undoes CAdjustRealModeInterruptMask.',
    off,
  ),

  ScheduleNoSleepAESProcessEvent: routine(
    'void',
    'AESEvent *event',
    'observed',
    "Calls the event's routine once, after its delay, at non-blocking level.",
    { ...off, schedules: 'NoSleepTimeOut' },
  ),
  CancelNoSleepAESProcessEvent: routine(
    'void',
    'AESEvent *event',
    'observed',
    'Cancels a no-sleep event, if it is pending.',
    off,
  ),
  ScheduleSleepAESProcessEvent: routine(
    'void',
    'AESEvent *event',
    'published',
    "Calls the event's routine once, after its delay, at blocking level.",
    { ...off, schedules: 'SleepTimeOut' },
  ),
  CancelSleepAESProcessEvent: routine(
    'void',
    'AESEvent *event',
    'published',
    'Cancels a sleeping event, if it is pending.',
    off,
  ),

  DelayMyself: routine(
    'void',
    'LONG ticks, ResourceTag *timerTag',
    'published',
    'Sleeps for a number of ticks.',
    yields,
  ),
  CRescheduleLast: routine(
    'void',
    '',
    'observed',
    'Lets every other ready process run first.',
    yields,
  ),
  CYieldWithDelay: routine('void', '', 'observed', 'Yields, and waits behind other work.', {
    ...yields,
    ...only4,
  }),
  CYieldIfNeeded: routine('void', '', 'published', 'Yields if other work is waiting.', {
    ...yields,
    ...only4,
  }),
  CAllocSemaphore: routine(
    'LONG',
    'LONG value, ResourceTag *tag',
    'published',
    'Makes a counting semaphore. Returns 0 on failure.',
  ),
  CDeAllocateSemaphore: routine('void', 'LONG semaphore', 'published', 'Frees a semaphore.'),
  CPSemaphore: routine(
    'void',
    'LONG semaphore',
    'published',
    'Takes a semaphore, and sleeps until it can.',
    { ...surelyBlocks, ...off },
  ),
  CVSemaphore: routine(
    'void',
    'LONG semaphore',
    'published',
    'Signals a semaphore, which wakes its longest waiter.',
    off,
  ),

  Disable: routine('void', '', 'published', 'Disables interrupts on this processor.', {
    setsInterrupts: 'disabled',
  }),
  Enable: routine('void', '', 'published', 'Enables interrupts on this processor.', {
    setsInterrupts: 'enabled',
  }),
  GetCurrentTime: routine(
    'LONG',
    '',
    'published',
    'Returns the ticks since boot, about 18.2 a second. The count stands still while interrupts are disabled.',
  ),
  OutputToScreen: routine(
    'void',
    'LONG screen, const char *format, ...',
    'observed',
    'Writes formatted text to the console.',
  ),
  QueueSystemAlert: routine(
    'LONG',
    'LONG station, LONG notifyBits, LONG locus, LONG alertClass, LONG code, LONG severity, const char *format, ...',
    'unconfirmed',
    'Posts a formatted alert to the console.',
  ),

  MapAbsoluteAddressToDataOffset: routine(
    'LONG',
    'LONG address',
    'observed',
    'Turns a physical address into a data pointer.',
  ),
  MapDataOffsetToAbsoluteAddress: routine(
    'LONG',
    'LONG offset',
    'published',
    'Turns a data pointer into a physical address.',
  ),
  MapAbsoluteAddressToCodeOffset: routine(
    'LONG',
    'LONG address',
    'published',
    'Turns a physical address into a code pointer.',
  ),
  MapCodeOffsetToAbsoluteAddress: routine(
    'LONG',
    'LONG offset',
    'published',
    'Turns a code pointer into a physical address.',
  ),
  ReadPhysicalMemory: routine(
    'LONG',
    'LONG source, void *destination, LONG count, LONG unitSize',
    'observed',
    'Copies `count` units from physical memory. Returns nonzero on success (unconfirmed).',
    only4,
  ),
  GetReadAfterWriteVerifyStatus: routine(
    'LONG',
    '',
    'observed',
    'Returns 1 if the server wants writes verified, otherwise 0.',
  ),
  GetHardwareBusType: routine(
    'LONG',
    '',
    'unconfirmed',
    'Returns 0 for ISA, 1 for MCA and 2 for EISA.',
  ),
  GetSectorsPerCacheBuffer: routine(
    'LONG',
    '',
    'unconfirmed',
    'Returns the size of a cache buffer in sectors: 8.',
  ),
  RegisterForEventNotification: routine(
    'LONG',
    'ResourceTag *tag, LONG event, LONG priority, DriverRoutine warn, DriverRoutine report',
    'published',
    'Asks to be called when an event occurs; event 4 is the server going down. Returns an id, or 0.',
    { registers: { 3: 'EventNotification', 4: 'EventNotification' } },
  ),
  UnRegisterEventNotification: routine(
    'LONG',
    'LONG id',
    'published',
    'Ends a notification. Returns 0 on success.',
  ),
  EnterDebugger: routine('void', '', 'published', 'Stops in the debugger, if one is attached.'),
  Abend: routine('void', 'const char *text', 'published', 'Halts the server with a message.', {
    noReturn: true,
  }),
} satisfies Record<string, Routine>;

export type RoutineName = keyof typeof ROUTINES;
export const ROUTINE_NAMES = Object.keys(ROUTINES) as readonly RoutineName[];

export function isRoutineName(name: string): name is RoutineName {
  return Object.hasOwn(ROUTINES, name);
}

export function findRoutine(name: string): Routine | undefined {
  return isRoutineName(name) ? ROUTINES[name] : undefined;
}
