/** A correct driver over a portability layer: operation tables, work queues, callbacks and option bits. */
export const LAYERED = String.raw`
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
