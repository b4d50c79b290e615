/* A spin lock disables interrupts too, and also holds against the other processors. */

#include "lock.h"

static SpinLock stagingLock;

LONG Lock(void)
{
    return AcquireSpinLock(&stagingLock);
}

void Unlock(LONG flags)
{
    ReleaseSpinLock(&stagingLock, flags);
}
