#include <nwdriver.h>

static ResourceTag *interruptTag;

static void Service(void)
{
    CRescheduleLast();
    CDoEndOfInterrupt(5);
}

LONG Initialize(LONG module)
{
    LONG flags;

    interruptTag = AllocateResourceTag(module, "Interrupt", TAG_INTERRUPT);
    flags = SaveAndDisableInterrupts();
    SetHardwareInterrupt(5, Service, interruptTag, 0, 0, 0);
    RestoreInterrupts(flags);
    return 0;
}

void Unload(void)
{
}
