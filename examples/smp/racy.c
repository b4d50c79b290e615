/* Disabling interrupts keeps other code off this processor only. That is enough under affinity "module",
 * which is what NetWare promised these drivers. Under "any" it is not, and requests get each other's data. */

#include "lock.h"

LONG Lock(void)
{
    return SaveAndDisableInterrupts();
}

void Unlock(LONG flags)
{
    RestoreInterrupts(flags);
}
