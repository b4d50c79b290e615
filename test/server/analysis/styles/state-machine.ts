/** A correct driver that is a table of states and events, under a lock that counts its nesting. */
export const STATE_MACHINE = String.raw`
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
