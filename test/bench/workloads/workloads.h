/* The benchmark defines WORKLOAD and ROUNDS when it compiles a host for the workloads. */
void prepare_workloads(void);
unsigned run_round(unsigned workload, unsigned seed);

static inline unsigned run_rounds(unsigned workload, unsigned rounds, void (*between)(void))
{
    unsigned seed = 1;
    prepare_workloads();
    while (rounds--) {
        seed = run_round(workload, seed);
        if (between) between();
    }
    return seed;
}
