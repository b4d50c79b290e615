/** A correct driver as it was written for Watcom C: its own header, old-style definitions, #pragma aux and _asm. */
export const WATCOM = String.raw`
#include "DSKDRV.H"

#define POLL  0
#define SLEEP 1

static CardStruct *CardList;
static LONG TimerTag, Depth;
static int Dispatch(CardStruct *, IOCTLStruct *);

static WaitNotBusy(card, how)
CardStruct *card;
int how;
{
    register LONG count;
    for (count = 0x40000L; count; count--) {
        if (!(inp(card->Base + 7) & 0x80))
            return (TRUE);
        if (how == SLEEP)
            CRescheduleLast();
    }
    return (FALSE);
}

static void NEAR StartIO(CardStruct *card)
    {
    if (card->Current || (card->Current = GetRequest(card->Disk, (void *)0)) == 0)
        return;
    if (!WaitNotBusy(card, POLL))
        {
        ScheduleSleepAESProcessEvent(&card->ResetAES);
        return;
        }
    outp(card->Base + 7, 0x20);
    card->Started = GetCurrentTime();
    }

LONG cdecl DriverISR(void)
{
    CardStruct *card = CardList;
    if (!(inp(card->Base + 0x206) & 0x08))
        return (1);
    if (card->Current == 0)
        goto Done;
    CDisableHardwareInterrupt(card->Irq);
    CDoEndOfInterrupt(card->Irq);
    _enable();
    ReadWords(card->Base, card->Buffer, 256);
    _disable();
    CEnableHardwareInterrupt(card->Irq);
    PutRequest(card->Disk, card->Current);
    card->Current = 0;
    StartIO(card);
    return (0);
Done:
    CDoEndOfInterrupt(card->Irq);
    return (0);
}

static void Watchdog(AESStruct *aes)
{
    CardStruct *card;
    PushFlagsAndDisable();
    if (CardList == 0) {
        PopFlags();
        return;
    }
    for (card = CardList; card; card = card->Next)
        if (card->Current && GetCurrentTime() - card->Started > 90)
            ScheduleSleepAESProcessEvent(&card->ResetAES);
    ScheduleNoSleepAESProcessEvent(aes);
    PopFlags();
}

static void ResetProcess(AESStruct *aes)
{
    CardStruct *card = (CardStruct *)((BYTE *)aes - 40);
    LONG flags;
    outp(card->Base + 0x206, 4);
    DelayMyself(2L, TimerTag);
    WaitNotBusy(card, SLEEP);
    _asm {
        pushfd              ; the caller's flags
        pop     flags
        cli
    }
    StartIO(card);
    _asm push flags
    _asm popfd
}

static void DriverIOPoll(DiskStruct *disk, void *request) { StartIO(disk->Card); }
static void DriverIOCTL(CardStruct *card, IOCTLStruct *request) { if (Dispatch(card, request)) PutIOCTL(card, request); }

static int Accept(CardStruct *card) { return 1; }
static int Defer(CardStruct *card) { ScheduleSleepAESProcessEvent(&card->ResetAES); return 0; }
static struct { BYTE Code; int (*Handler)(); } Controls[] = { 0, Accept, 1, Accept, 2, Defer, 0xFF, 0 };

static int Dispatch(CardStruct *card, IOCTLStruct *request)
{
    int i;
    for (i = 0; Controls[i].Handler; i++)
        if (Controls[i].Code == request->SubFunction)
            return (*Controls[i].Handler)(card);
    return 1;
}

static void DriverScan(CardStruct *card)
{
    _disable();
    card->Disk = AddDiskDevice("\004Disk", DriverIOPoll, 0L, 0L, 0L, 0L, card, sizeof(DiskStruct));
}

static AESStruct WatchAES = { 0, 18, 0, (void (*)())Watchdog };

LONG Initialize(LONG module, LONG screen, BYTE *line)
{
    CardStruct *card = (CardStruct *)AddDiskSystem(module, 0, DriverIOCTL, DriverScan, 0, 0, 0, sizeof(CardStruct));
    if (!card)
        return (-1L);
    card->ResetAES.ProcessToCall = ResetProcess;
    CardList = card;
    _disable();
    if (SetHardwareInterrupt(card->Irq, (void (*)(void))DriverISR, 0, 0, 1, &card->EOIFlag)) {
        _enable();
        return (-1L);
    }
    ScheduleNoSleepAESProcessEvent(&WatchAES);
    _enable();
    return (0L);
}

void Unload(void)
{
    _disable();
    CancelNoSleepAESProcessEvent(&WatchAES);
    ClearHardwareInterrupt(CardList->Irq, DriverISR);
    DeleteDiskSystem(CardList, 2);
}
//- dskdrv.h
#define BYTE unsigned char
#define WORD unsigned short
#define LONG unsigned long
#define TRUE 1
#define FALSE 0
#define NEAR __near
#pragma pack(1)
typedef struct AESTag { struct AESTag *Link; LONG WakeUpDelay, WakeUpTime; void (*ProcessToCall)(); LONG RTag, OldLink; } AESStruct;
typedef _Packed struct { LONG Link, Card; WORD Code; BYTE Function, SubFunction; } IOCTLStruct;
typedef struct CardTag { struct CardTag *Next; void *Disk, *Current; BYTE *Buffer; LONG Base, Irq, Started, EOIFlag; AESStruct ResetAES; } CardStruct;
typedef struct { CardStruct *Card; } DiskStruct;
extern unsigned inp(unsigned), outp(unsigned, unsigned);
#pragma intrinsic(inp, outp)
extern void PushFlagsAndDisable(void), PopFlags(void), ReadWords(WORD, void *, LONG);
#pragma aux PushFlagsAndDisable = "pushfd" "cli";
#pragma aux PopFlags = "popfd";
#pragma aux ReadWords = "cld" "rep insw" parm [dx] [edi] [ecx] modify [edi ecx];
`;
