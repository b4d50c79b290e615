/* Runs a workload as a Linux program with no C library, and writes its result and CPU time as three words. */
#include "workloads.h"

enum { PROCESS_CPU_CLOCK = 2 };

#ifdef __i386__
enum { EXIT = 1, WRITE = 4, CLOCK_GETTIME = 265 };

static void system_call(long number, long first, long second, long third)
{
    __asm__ volatile("int $0x80" : "+a"(number) : "b"(first), "c"(second), "d"(third) : "memory");
}
#define main _start
#else
#include <sys/syscall.h>
#include <unistd.h>
enum { EXIT = SYS_exit, WRITE = SYS_write, CLOCK_GETTIME = SYS_clock_gettime };
#define system_call syscall
#endif

int main(void)
{
    long start[2], end[2];
    int report[3];
    system_call(CLOCK_GETTIME, PROCESS_CPU_CLOCK, (long)start, 0);
    report[0] = run_rounds(WORKLOAD, ROUNDS, 0);
    system_call(CLOCK_GETTIME, PROCESS_CPU_CLOCK, (long)end, 0);
    report[1] = end[0] - start[0];
    report[2] = end[1] - start[1];
    system_call(WRITE, 1, (long)report, sizeof report);
    system_call(EXIT, 0, 0, 0);
    return 0;
}
