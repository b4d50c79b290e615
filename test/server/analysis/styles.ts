// Correct drivers in styles unlike the examples'.

const WATCOM = String.raw`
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

const STATE_MACHINE = String.raw`
#include <nwdriver.h>

#define STATES(X) X(IDLE) X(BUSY) X(BROKEN)
#define AS_ENUM(name) S_##name,
#define AS_TEXT(name) #name,
enum state { STATES(AS_ENUM) STATE_COUNT };
enum event { REQUEST, INTERRUPT, TICK };
static const char *const names[] = { STATES(AS_TEXT) };

static struct {
    enum state state;
    volatile int working, nesting;
    LONG saved;
    AESEvent tick, work;
    IORequest *request;
} m;

static void Enter(void) { LONG flags = SaveAndDisableInterrupts(); if (m.nesting++ == 0) m.saved = flags; }
static void Leave(void) { if (--m.nesting == 0) RestoreInterrupts(m.saved); }
#define ENTER() Enter()
#define LEAVE() Leave()

static enum state Ignore(void) { return m.state; }
static enum state Begin(void)
{
    ENTER();
    m.request = GetRequest(&m, NULL);
    LEAVE();
    if (!m.request)
        return S_IDLE;
    OutByte(0x1F7, 0x20);
    return S_BUSY;
}
static enum state End(void) { ENTER(); PutRequest(&m, m.request); LEAVE(); return Begin(); }
static enum state Defer(void)
{
    if (!m.working) {
        m.working = 1;
        ScheduleSleepAESProcessEvent(&m.work);
    }
    return S_BROKEN;
}
static enum state Reset(void) { OutByte(0x3F6, 4); DelayMyself(1, NULL); OutByte(0x3F6, 0); return S_IDLE; }

typedef enum state (*Action)(void);
static const Action actions[STATE_COUNT][3] = { { Begin, Ignore, Ignore }, { Ignore, End, Defer }, { Ignore, Ignore, Defer } };
static const Action recoveries[] = { Ignore, Reset, Reset };

static void Dispatch(enum event event)
{
    enum state next = actions[m.state][event]();
    if (next != m.state)
        OutputToScreen(0, "%s" " -> " "%s\r\n", names[m.state], names[next]);
    m.state = next;
}

static void OnInterrupt(void) { InByte(0x1F7); Dispatch(INTERRUPT); CDoEndOfInterrupt(14); }
static void OnRequest(void) { Dispatch(REQUEST); }
static void OnTick(AESEvent *self)
{
    ENTER(); Dispatch(TICK); LEAVE();
    ENTER();
    ScheduleNoSleepAESProcessEvent(self);
    LEAVE();
}
static void OnWork(void)
{
    enum state next = recoveries[m.state]();
    ENTER();
    m.state = next, m.working = 0;
    Dispatch(REQUEST);
    LEAVE();
}

LONG Initialize(void)
{
    LONG error;
    m.tick = (AESEvent){ .delay = 18, .routine = OnTick };
    m.work = (AESEvent){ .routine = OnWork };
    ENTER();
    do {
        if ((error = SetHardwareInterrupt(14, OnInterrupt, NULL, 0, 0, NULL)) != 0)
            break;
        ScheduleNoSleepAESProcessEvent(&m.tick);
    } while (0);
    LEAVE();
    return error || !AddDiskDevice("", OnRequest, 0, 0, 0, 0, NULL, 0);
}

void Unload(void)
{
    while (m.working)
        CYieldWithDelay();
    ENTER();
    CancelNoSleepAESProcessEvent(&m.tick);
    LEAVE();
}
`;

const LAYERED = String.raw`
#include "os.h"

static struct host *the_host;

static int chip_wait(struct host *host, unsigned flags)
{
    for (unsigned long end = GetCurrentTime() + 36; InByte(host->port + 7) & 0x80; ) {
        if (!(flags & WAIT_MAY_SLEEP))
            return -1;
        if (time_after(GetCurrentTime(), end))
            return -2;
        msleep(55);
    }
    return 0;
}

static int chip_issue(struct host *host, struct command *command)
{
    int error = chip_wait(host, command->flags & ~WAIT_MAY_SLEEP);
    udelay(400);
    return error;
}

static int chip_reset(struct host *host) { OutByte(host->port + 0x206, 4); return chip_wait(host, WAIT_MAY_SLEEP | WAIT_QUIET); }
static bool chip_is_mine(struct host *host) { return InByte(host->port + 2) & 4; }
static const struct chip_ops chip = { .issue = chip_issue, .reset = chip_reset, .is_mine = chip_is_mine };

static void reset_host(struct host *host) { host->ops->reset(host); }
static void finish_io(struct command *command) { PutRequest(the_host, command->request); mem_put(command); }
static void finish_sync(struct command *command) { CVSemaphore(command->semaphore); }

static int submit(struct host *host, struct command *command)
{
    unsigned long flags;
    int error;

    spin_lock_irqsave(&host->lock, flags);
    error = host->active ? -1 : host->ops->issue(host, command);
    if (unlikely(error))
        goto unlock;
    host->active = command;
unlock:
    spin_unlock_irqrestore(&host->lock, flags);
    return error;
}

static int execute(struct host *host, bool wait)
{
    struct command command = { .done = finish_sync };
    unsigned long flags;

    if (submit(host, &command) || !wait)
        return -1;
    local_irq_save(flags);
    CPSemaphore(command.semaphore);
    local_irq_restore(flags);
    return 0;
}

static irqreturn_t handle(struct host *host)
{
    struct command *command = host->active;

    if (!host->ops->is_mine(host))
        return IRQ_NONE;
    host->active = NULL;
    if (command)
        command->done(command);
    return IRQ_HANDLED;
}

static LONG irq_entry(void)
{
    bool handled = false;

    for (struct host *host = the_host; host; host = host->next)
        handled |= handle(host) == IRQ_HANDLED;
    if (handled)
        CDoEndOfInterrupt(11);
    return !handled;
}

static void io_poll(struct host *host, IORequest *request)
{
    struct command *command = mem_get(sizeof *command, ALLOC_ATOMIC);

    if (!command)
        return;
    command->request = request;
    command->done = finish_io;
    submit(host, command);
}

static void ioctl_poll(struct host *host, IOCTLRequest *request) { execute(host, false); PutIOCTL(host, request); }
static void watchdog(struct host *host) { if (host->active) queue_work(host, &host->reset_work); }

LONG Initialize(void)
{
    struct host *host = the_host = mem_get(sizeof(struct host), ALLOC_WAIT | ALLOC_ZERO);
    unsigned long flags;

    host->ops = &chip;
    host->reset_work.run = reset_host;
    os_start(host, watchdog);
    local_irq_save(flags);
    SetHardwareInterrupt(11, irq_entry, NULL, 0, 1, NULL);
    local_irq_restore(flags);
    AddDiskDevice("", io_poll, 0, 0, 0, 0, AddDiskSystem(0, NULL, ioctl_poll, NULL, NULL, 0, NULL, 0), 0);
    return execute(host, true);
}

void Unload(void) { mem_put(the_host); }
//- os.c
#include "os.h"

void udelay(unsigned microseconds) { do InByte(0x80); while (--microseconds); }
void msleep(unsigned milliseconds) { DelayMyself((milliseconds + 54) / 55, NULL); }

void *mem_get(size_t size, unsigned how)
{
    unsigned long flags;
    void *memory;

    if ((how & ALLOC_MODE) == ALLOC_WAIT)
        memory = AllocSleepOK(size, NULL, NULL);
    else {
        local_irq_save(flags);
        memory = Alloc(size, NULL);
        local_irq_restore(flags);
    }
    return memory && (how & ALLOC_ZERO) ? __builtin_memset(memory, 0, size) : memory;
}

void mem_put(void *memory)
{
    bool were_on = irqs_enabled();

    if (were_on)
        Disable();
    Free(memory);
    if (were_on)
        Enable();
}

static void work_entry(AESEvent *event)
{
    struct host *host = container_of(event, struct host, worker);
    for (struct work *work = host->works; work; work = work->next)
        work->run(host);
}

void queue_work(struct host *host, struct work *work)
{
    unsigned long flags;

    local_irq_save(flags);
    work->next = host->works;
    host->works = work;
    ScheduleSleepAESProcessEvent(&host->worker);
    local_irq_restore(flags);
}

static void timer_entry(AESEvent *event)
{
    struct host *host = container_of(event, struct host, timer);
    host->tick(host);
}

void os_start(struct host *host, void (*tick)(struct host *))
{
    host->tick = tick;
    host->worker.routine = work_entry;
    host->timer.routine = timer_entry;
    Disable();
    ScheduleNoSleepAESProcessEvent(&host->timer);
    Enable();
}
//- os.h
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <nwdriver.h>

#define unlikely(x) __builtin_expect(!!(x), 0)
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))
#define time_after(a, b) ((long)((b) - (a)) < 0)
#define local_irq_save(f) __asm__ __volatile__("pushfl ; popl %0 ; cli" : "=g" (f) : /* no input */ : "memory")
#define local_irq_restore(f) __asm__ __volatile__("pushl %0 ; popfl" : /* no output */ : "g" (f) : "memory")
#define spin_lock_irqsave(lock, f) do { (f) = AcquireSpinLock(lock); } while (0)
#define spin_unlock_irqrestore(lock, f) ReleaseSpinLock((lock), (f))

static inline bool irqs_enabled(void) { unsigned long f; __asm__("pushf\n\tpop %0" : "=rm"(f)); return f & (1 << 9); }

enum { ALLOC_ATOMIC = 1, ALLOC_WAIT = 2, ALLOC_MODE = 3, ALLOC_ZERO = 1 << 4 };
enum { WAIT_MAY_SLEEP = 1, WAIT_QUIET = 2 };
typedef enum { IRQ_NONE, IRQ_HANDLED } irqreturn_t;
struct host;
struct command { IORequest *request; unsigned flags; LONG semaphore; void (*done)(struct command *); };
struct work { struct work *next; void (*run)(struct host *); };
struct chip_ops { int (*issue)(struct host *, struct command *); int (*reset)(struct host *); bool (*is_mine)(struct host *); };
struct host {
    struct host *next;
    const struct chip_ops *ops;
    SpinLock lock;
    WORD port;
    struct command *active;
    struct work reset_work, *works;
    void (*tick)(struct host *);
    AESEvent timer, worker;
};

void udelay(unsigned), msleep(unsigned), mem_put(void *), *mem_get(size_t, unsigned);
void queue_work(struct host *, struct work *), os_start(struct host *, void (*)(struct host *));
`;

export const STYLES: Record<string, string> = { watcom: WATCOM, 'state machine': STATE_MACHINE, layered: LAYERED };
