/* Runs a workload in a module's Initialize, and prints the result on the console. */
#include <nwdriver.h>
#include "workloads.h"

LONG Initialize(LONG module, LONG screen)
{
    OutputToScreen(screen, "Result %u\r\n", run_rounds(WORKLOAD, ROUNDS, CYieldIfNeeded));
    return 0;
}

void Unload(void)
{
}
