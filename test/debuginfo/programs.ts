/**
 * Calls of every kind. A variable named `k` and a number holds that number from its declaration on.
 */
export const CALLS = `#include <nwdriver.h>
#define NOINLINE __attribute__((noinline))
typedef struct { LONG low, high, spare; } Wide;
volatile int one = 1, sink;
volatile long long wide = 5000000000LL;
NOINLINE int Leaf(int k11, char k12) {
    int k23 = k11 + k12; // @leaf
    sink = k23;
    return k23;
}
static inline __attribute__((always_inline)) int Inner(int k7) {
    int k14 = k7 * 2; // @inner
    sink = Leaf(k14 - 3, k7 + 5); // @innerCall
    return k14;
}
static inline __attribute__((always_inline)) int Outer(int k6) {
    sink = k6; // @outer
    return Inner(k6 + one) + sink; // @outerCall
}
NOINLINE int Recurse(int depth) { // @recurseHead
    int k40 = 40 * one; // @recurse
    if (depth > 0) sink = Recurse(depth - 1);
    else sink = GetCurrentTime(); // @time
    return k40 + sink;
}
NOINLINE void Fill(int *cells, int k4) {
    for (int i = 0; i < k4; i++) // @for
        cells[i] = one; // @body
}
NOINLINE Wide MakeWide(long long k5000000000) {
    Wide made = { k5000000000, k5000000000 >> 32, one };
    return made;
}
NOINLINE int __attribute__((stdcall)) Pascal(int k1, int k2) { return Leaf(k1 + 10, k2 + 10) + 1; }
NOINLINE int Guarded(int k9) {
    LONG flags = SaveAndDisableInterrupts(); // @save
    int k18 = k9 * 2 * one;
    __asm__ volatile("pushl %%eax; pushl %%ecx; testl %%eax, %%eax; jz 1f; popl %%ecx; jmp 2f; 1: popl %%ecx; 2: popl %%eax" ::: "cc");
    RestoreInterrupts(flags);
    sink = k9;
    return k18;
}
NOINLINE int Choose(int which) {
    int k77 = 77 * one;
    switch (which) {
    case 0: sink = Recurse(0); break;
    case 1: sink = Guarded(9 * one); break;
    case 2: sink = Pascal(one, 2 * one); break;
    case 3: sink = MakeWide(wide).high; break;
    case 4: sink = wide / (3 * one); break;
    case 5: return Recurse(one);
    }
    return k77;
}
NOINLINE int Sized(int k4) {
    int cells[k4];
    Fill(cells, k4);
    return cells[1];
}
NOINLINE int Aligned(int k4) {
    int cells[8] __attribute__((aligned(32)));
    Fill(cells, k4);
    return cells[1];
}
NOINLINE int Crowded(int k3) {
    int k4 = k3 + one, k5 = k4 + one, k6 = k5 + one, k7 = k6 + one, k8 = k7 + one, k9 = k8 + one, k10 = k9 + one;
    long long k5000000003 = wide + k3;
    sink = Leaf(k10 + one, k9 + k3);
    sink = Leaf(k5 + k6, k4 + k8);
    sink = k4; sink = k5; sink = k6; sink = k7; sink = k8; sink = k9; sink = k10;
    return k5000000003 >> one;
}
static NOINLINE int Private(int k21, int k22) {
    sink = k21 + k22;
    GetCurrentTime();
    return sink;
}
int (*volatile pointer)(int) = Recurse;

// @blank
int Start(void) {
    int k21 = 21 * one;
    sink = Outer(6 * one); // @first
    sink = Outer(5 + one); // @second
    for (int which = 0; which < 7 * one; which++) Choose(which);
    sink = pointer(2);
    sink = Sized(4 * one) + Aligned(4 * one) + Crowded(3 * one);
    sink = Private(k21, k21 + 1);
    return k21;
}
`;

/** Habits of hand-written drivers, with no call frame information. */
export const ASSEMBLY = `
    .intel_syntax noprefix
    .text
    .globl Start
Start:
    pushad
    mov ebp, 7          # EBP is not a frame pointer.
    lea eax, stale
    push eax            # This looks like a return address.
    call framed
stale:
    mov ebx, 2
next:
    call dispatch       # @dispatch
    dec ebx
    jns next
    push 1
    push 2
    call popper
    call [handler]
    call first
    pop eax
    popad
    call doomed
framed:
    enter 16, 0
    push esi
    mov ecx, 3
pile:
    push ecx            # The depth here depends on the path.
    loop pile
    call GetCurrentTime
    mov esi, [ebp - 20]
    leave
    ret
dispatch:
    push edi
    pushfd
    jmp cs:[table + ebx * 4]
table:
    .long case0, case1, case2
case0:
    mov edi, 1
    push ax
    call taken
    pop ax
case1:
    sub esp, 12
    call GetCurrentTime
    lea esp, [esp + 12]
case2:
    popfd
    pop edi
    ret
popper:
    push ebx
    call taken
    pop ebx
    ret 8
taken:
    push esi
    xor esi, esi
tail:
    pop esi
    ret
first:
    push esi
    call second
    jmp tail            # It ends in another function.
second:
    jmp GetCurrentTime
byPointer:
    push ebp
    mov ebp, esp
    and esp, -16
    call taken
    mov esp, ebp
    pop ebp
    ret
doomed:
    push ebx
    push 0
    call taken
    call Abend
    .data
handler: .long byPointer
counter: .long 1234
flag:    .byte 5
name:    .asciz "a longer name"
`;

export const VALUES = `#include <nwdriver.h>
typedef enum { IDLE, BUSY = 5, FAILED = -1 } State;
enum Flags { READY = 1, ERROR = 2, DONE = 4 };
typedef struct Card {
    struct Card *next;
    State state;
    enum Flags flags;
    unsigned low : 3;
    int negative : 5;
    unsigned long long spanning : 40;
    union { LONG whole; struct { WORD bottom, top; }; };
    char name[8];
    int (*poll)(void);
    struct Hidden *hidden;
} Card;
struct __attribute__((packed)) Tight { char tag; unsigned first : 7, crossing : 30; };
int Start(void);
extern struct Hidden secret;
Card second = { 0, FAILED };
Card card = { &second, BUSY, READY | DONE, 5, -3, 0x123456789a, { 0x11223344 }, "a\\"\\n\\033[2J", Start, &secret };
struct Tight tight = { 'x', 100, 0x2aaaaaaa };
short grid[2][3] = { { 1, 2, 3 }, { 4, 5, -6 } };
LONG many[5000] = { [4999] = 99 };
BYTE sector[4] = { 0, 200, 7, 65 }, *label = (BYTE *)"disk";
const char *const greeting = "hello";
char *wild = (char *)16;
long long least = -9223372036854775807LL - 1;
unsigned long long most = -1;
float tenth = 0.1f;
double half = -0.5;
long double extended = 2.5;
_Bool yes = 1;
int (*row)[3];
static volatile int count = 1;
volatile int nine = 9;
int Other(void);
__attribute__((noinline)) int Work(Card *self, int shade) {
    static int calls = 41;
    typedef short Small;
    volatile Small local = count + 2;
    calls++;
    {
        int shade = nine;
        count = Other(); // @inner
        count += shade;
    }
    return self->low + local + shade + calls; // @end
}
int Start(void) {
    int kept = nine;
    count = Work(&card, count + 6);
    return kept + count;
}
`;

export const OTHER_VALUES = `struct Hidden { int code; } secret = { 77 };
static volatile int count = 2;
int Other(void) {
    return count; // @other
}
`;
