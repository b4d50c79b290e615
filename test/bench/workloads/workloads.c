/* CPU-bound work of the kinds that drivers do. A round takes a seed and gives the next one, so none can be skipped. */
#include "workloads.h"

enum { BUFFER_SIZE = 16384, NODE_COUNT = 256, SECTOR_SIZE = 512, SECTOR_COUNT = 64 };

struct node { struct node *next; unsigned key; };
struct sector { unsigned words[SECTOR_SIZE / 4]; };

static unsigned crc_table[256];
static unsigned char buffer[BUFFER_SIZE];
static struct node nodes[NODE_COUNT];
static struct sector disk[SECTOR_COUNT], cache[SECTOR_COUNT];

#ifdef __i386__
/* Some compilers call this to assign a structure. It is here so that every emulator runs the same one. */
void *memcpy(void *to, const void *from, unsigned length)
{
    void *next = to;
    unsigned words = length / 4;
    __asm__ volatile("rep movsl; mov %3, %2; rep movsb" : "+D"(next), "+S"(from), "+&c"(words) : "r"(length % 4) : "memory");
    return to;
}
#endif

static unsigned next_random(unsigned value)
{
    return value * 1664525u + 1013904223u;
}

void prepare_workloads(void)
{
    unsigned random = 1;
    for (unsigned i = 0; i < 256; i++) {
        unsigned crc = i;
        for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320u : crc >> 1;
        crc_table[i] = crc;
    }
    for (unsigned i = 0; i < BUFFER_SIZE; i++) buffer[i] = (random = next_random(random)) >> 24;
    for (unsigned i = 0; i < SECTOR_COUNT; i++)
        for (unsigned word = 0; word < SECTOR_SIZE / 4; word++) disk[i].words[word] = cache[i].words[word] = random = next_random(random);
}

static unsigned table_crc(unsigned crc)
{
    for (unsigned i = 0; i < BUFFER_SIZE; i++) crc = crc_table[(crc ^ buffer[i]) & 0xFF] ^ (crc >> 8);
    return crc;
}

static void insert_sorted(struct node **link, struct node *node)
{
    while (*link && (*link)->key < node->key) link = &(*link)->next;
    node->next = *link;
    *link = node;
}

static unsigned linked_list(unsigned seed)
{
    struct node *head = 0;
    for (unsigned i = 0; i < NODE_COUNT; i++) {
        nodes[i].key = seed = next_random(seed);
        insert_sorted(&head, &nodes[i]);
    }
    for (struct node *node = head; node; node = node->next) seed = seed * 31 + node->key;
    return seed;
}

static unsigned recursion(unsigned depth, unsigned seed)
{
    if (depth < 2) return seed + depth;
    return recursion(depth - 1, seed + 1) ^ (recursion(depth - 2, seed * 3) >> 1);
}

static void copy_words(unsigned *to, const unsigned *from, unsigned count)
{
    while (count--) *to++ = *from++;
}

static void copy_bytes(unsigned char *to, const unsigned char *from, unsigned count)
{
    while (count--) *to++ = *from++;
}

/* The three ways in which drivers copy: by assignment, by words and by bytes. */
static unsigned block_copies(unsigned seed)
{
    for (unsigned i = 0; i < SECTOR_COUNT; i++) {
        unsigned other = (seed = next_random(seed)) >> 26;
        cache[i] = disk[other];
        cache[i].words[other] += seed;
        copy_words(disk[i].words, cache[other].words, SECTOR_SIZE / 4);
        copy_bytes(buffer + other * 128, (unsigned char *)&disk[other] + i, 64 + other);
        seed += buffer[i * 128 + other] + disk[other].words[i];
    }
    return seed;
}

unsigned run_round(unsigned workload, unsigned seed)
{
    switch (workload) {
    case 0: return table_crc(seed);
    case 1: return linked_list(seed);
    case 2: return recursion(19 + (seed & 1), seed) + seed + 1;
    default: return block_copies(seed);
    }
}
