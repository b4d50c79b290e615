/* Runs a workload on a bare PC. One byte on the serial port marks the start, and four more give the result. */
#include "workloads.h"

enum { SERIAL_PORT = 0x3F8 };

__asm__(".pushsection .text\n"
        ".balign 4\n"
        ".long 0x1BADB002, 0, -0x1BADB002\n"
        ".globl _start\n"
        "_start: mov $0x90000, %esp\n"
        "call boot\n"
        "1: hlt\n"
        "jmp 1b\n"
        ".popsection");

static void send(unsigned char byte)
{
    __asm__ volatile("outb %0, %1" : : "a"(byte), "d"((unsigned short)SERIAL_PORT));
}

void boot(void)
{
    send(0);
    unsigned result = run_rounds(WORKLOAD, ROUNDS, 0);
    for (int shift = 0; shift < 32; shift += 8) send(result >> shift);
}
