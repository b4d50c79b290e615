/*
 * Runs instruction cases under qemu-i386. Each case on standard input is 16 bytes of code and a state; the state that
 * results goes to standard output. A signal handler loads each case, and the trap flag brings it back after one step.
 */
typedef unsigned int word;

enum { LOW_MEMORY = 0x2000, CODE = 0x2400, DATA = 0x8000, MOST_STEPS = 64, WINDOW_WORDS = 64, TRAP_FLAG = 0x100 };
enum { EXIT = 1, READ = 3, WRITE = 4, MMAP = 90, RT_SIGACTION = 174, SIGALTSTACK = 186 };
enum { ALL_RIGHTS = 7, FIXED_ANONYMOUS = 0x32 };
enum { SIGILL = 4, SIGTRAP = 5, SIGBUS = 7, SIGFPE = 8, SIGSEGV = 11, SA_SIGINFO = 4, SA_ONSTACK = 0x08000000 };

struct context { word head[5], segments[4], reversed[8], vector, error, eip, cs, eflags; };
struct state { word registers[8], eip, eflags, steps, signal, window[WINDOW_WORDS]; };

static struct { word code[4]; struct state state; } current;
static char handler_stack[0x10000];
static int started;

static int system_call(int number, word first, word second, word third, word fourth)
{
    __asm__ volatile("int $0x80" : "+a"(number) : "b"(first), "c"(second), "d"(third), "S"(fourth) : "memory");
    return number;
}

static void transfer(int call, int file, void *buffer, int length)
{
    for (int done = 0, count; done < length; done += count) {
        count = system_call(call, file, (word)buffer + done, length - done, 0);
        if (count <= 0) system_call(EXIT, count < 0 || done > 0, 0, 0, 0);
    }
}

static void on_signal(int signal, void *information, struct context *context)
{
    struct state *state = &current.state;
    volatile word *code = (word *)CODE, *window = (word *)DATA;
    if (started) {
        if (signal == SIGTRAP) state->steps++;
        else state->signal = signal;
        if (signal == SIGTRAP && context->eip == CODE && state->steps < MOST_STEPS) return;
        for (int i = 0; i < 8; i++) state->registers[i] = context->reversed[7 - i];
        for (int i = 0; i < WINDOW_WORDS; i++) state->window[i] = window[i];
        state->eip = context->eip;
        state->eflags = context->eflags;
        transfer(WRITE, 1, state, sizeof *state);
    }
    started = 1;
    transfer(READ, 0, &current, sizeof current);
    for (int i = 0; i < 4; i++) if (code[i] != current.code[i]) code[i] = current.code[i];
    for (int i = 0; i < 8; i++) context->reversed[7 - i] = state->registers[i];
    for (int i = 0; i < WINDOW_WORDS; i++) window[i] = state->window[i];
    context->eip = CODE;
    context->eflags = state->eflags | TRAP_FLAG;
}

void _start(void)
{
    static const int signals[] = { SIGILL, SIGTRAP, SIGBUS, SIGFPE, SIGSEGV };
    word stack[] = { (word)handler_stack, 0, sizeof handler_stack };
    word action[] = { (word)on_signal, SA_SIGINFO | SA_ONSTACK, 0, 0, 0 };
    word mapping[] = { LOW_MEMORY, 0x10000 - LOW_MEMORY, ALL_RIGHTS, FIXED_ANONYMOUS, -1, 0 };
    system_call(MMAP, (word)mapping, 0, 0, 0);
    system_call(SIGALTSTACK, (word)stack, 0, 0, 0);
    for (int i = 0; i < 5; i++) system_call(RT_SIGACTION, signals[i], (word)action, 0, 8);
    __asm__ volatile("int3");
}
