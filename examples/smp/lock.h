#include <nwdriver.h>

/* Guards the staging buffer. Unlock takes what Lock returned. */
LONG Lock(void);
void Unlock(LONG flags);
