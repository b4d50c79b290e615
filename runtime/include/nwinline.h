/* Basic types, and the instructions that C lacks. nwdriver.h includes this file. */
#ifndef NWINLINE_H
#define NWINLINE_H

typedef unsigned char BYTE;
typedef unsigned short WORD;
typedef unsigned long LONG;

/* The debugger and findings show the caller's line, not this file. */
#ifdef __clang__
#define NW_INLINE static __inline__ __attribute__((always_inline, nodebug, unused))
#else
#define NW_INLINE static __inline__ __attribute__((always_inline, artificial, unused))
#endif

NW_INLINE BYTE InByte(WORD port)
{
    BYTE value;
    __asm__ __volatile__("inb %w1, %b0" : "=a"(value) : "Nd"(port) : "memory");
    return value;
}

NW_INLINE WORD InWord(WORD port)
{
    WORD value;
    __asm__ __volatile__("inw %w1, %w0" : "=a"(value) : "Nd"(port) : "memory");
    return value;
}

NW_INLINE LONG InLong(WORD port)
{
    LONG value;
    __asm__ __volatile__("inl %w1, %0" : "=a"(value) : "Nd"(port) : "memory");
    return value;
}

NW_INLINE void OutByte(WORD port, BYTE value)
{
    __asm__ __volatile__("outb %b0, %w1" : : "a"(value), "Nd"(port) : "memory");
}

NW_INLINE void OutWord(WORD port, WORD value)
{
    __asm__ __volatile__("outw %w0, %w1" : : "a"(value), "Nd"(port) : "memory");
}

NW_INLINE void OutLong(WORD port, LONG value)
{
    __asm__ __volatile__("outl %0, %w1" : : "a"(value), "Nd"(port) : "memory");
}

NW_INLINE void InWords(WORD port, void *buffer, LONG count)
{
    __asm__ __volatile__("rep insw" : "+D"(buffer), "+c"(count) : "d"(port) : "memory");
}

NW_INLINE void OutWords(WORD port, const void *buffer, LONG count)
{
    __asm__ __volatile__("rep outsw" : "+S"(buffer), "+c"(count) : "d"(port) : "memory");
}

/* Returns the flags for RestoreInterrupts. Pairs may nest, each with its own variable. */
NW_INLINE LONG SaveAndDisableInterrupts(void)
{
    LONG flags;
    __asm__ __volatile__("pushfl; popl %0; cli" : "=r"(flags) : : "memory");
    return flags;
}

NW_INLINE void RestoreInterrupts(LONG flags)
{
    __asm__ __volatile__("pushl %0; popfl" : : "r"(flags) : "memory", "cc");
}

/* A lock that also holds against other processors. Zero is unlocked. It is ours, not NetWare's. */
typedef volatile LONG SpinLock;

/* Disables interrupts, so that an ISR cannot spin on a lock held by the code that it interrupted. */
NW_INLINE LONG AcquireSpinLock(SpinLock *lock)
{
    LONG flags = SaveAndDisableInterrupts();
    LONG held;
    do {
        held = 1;
        __asm__ __volatile__("xchgl %0, %1" : "+r"(held), "+m"(*lock) : : "memory");
    } while (held);
    return flags;
}

NW_INLINE void ReleaseSpinLock(SpinLock *lock, LONG flags)
{
    LONG unlocked = 0;
    __asm__ __volatile__("xchgl %0, %1" : "+r"(unlocked), "+m"(*lock) : : "memory");
    RestoreInterrupts(flags);
}

#endif
