/* Sampling: toss a fair coin for each variable, and count the assignments that satisfy every clause.
 *
 * The plain version keeps 64 assignments in a word, and drops them once none is left. It draws the very
 * assignments that the kernel draws, so the hits must be equal. For that it seeds the same eight xoshiro256++
 * generators, and the formula's first clauses name all variables in order, which makes the kernel draw them
 * first and in that order.
 */
#include "harness.h"

enum {
    WIDTH = 5,
    NUM_VARS = 100,
    NUM_CLAUSES = 300,
    DRAWS = 1 << 21,
    KEY = 1,
    BATCH_WORDS = 8,
    /* The generator's two additions, two rotations, shift and four XORs, and the negation. */
    OPERATIONS_FOR_A_VARIABLE = 10,
};

typedef struct {
    uint64_t state[4];
} Generator;

typedef struct {
    int64_t hits;
    int64_t tests; /* over all batches, the clauses up to the one that ended the last assignment */
} Tally;

static inline uint64_t rotated(uint64_t word, int places) { return word << places | word >> (64 - places); }

static inline uint64_t random_word(Generator *generator) {
    uint64_t *state = generator->state;
    uint64_t result = rotated(state[0] + state[3], 23) + state[0], shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotated(state[3], 45);
    return result;
}

/* As open_stream and open_generator do in the core. */
static void seed_generators(Generator *generators, uint64_t key) {
    Generator stream;
    uint64_t seed = scramble(scramble(key));
    for (int row = 0; row < 4; row++)
        stream.state[row] = next_random(&seed);
    for (int row = 0; row < 4; row++)
        for (int word = 0; word < BATCH_WORDS; word++)
            generators[word].state[row] = random_word(&stream);
}

static Tally draw_word(const Formula *formula, Generator *generator) {
    uint64_t values[2 * NUM_VARS + 2], alive = ~(uint64_t)0;
    int64_t clause = 0;
    for (int variable = 1; variable <= NUM_VARS; variable++) {
        values[2 * variable] = random_word(generator);
        values[2 * variable + 1] = ~values[2 * variable];
    }
    for (; clause < NUM_CLAUSES && alive; clause++) {
        uint64_t satisfied = 0;
        for (int index = 0; index < WIDTH; index++)
            satisfied |= values[formula->literals[WIDTH * clause + index]];
        alive &= satisfied;
    }
    return (Tally){__builtin_popcountll(alive), clause};
}

static Tally draw_plainly(const Formula *formula) {
    Generator generators[BATCH_WORDS];
    Tally total = {0, 0};
    seed_generators(generators, KEY);
    for (int batch = 0; batch < DRAWS / (64 * BATCH_WORDS); batch++) {
        int64_t longest = 0;
        for (int word = 0; word < BATCH_WORDS; word++) {
            Tally tally = draw_word(formula, generators + word);
            total.hits += tally.hits;
            longest = tally.tests > longest ? tally.tests : longest;
        }
        total.tests += longest;
    }
    return total;
}

static Formula make_formula(void) {
    uint64_t seed = 1;
    Formula formula = open_formula(NUM_VARS, NUM_CLAUSES, WIDTH);
    for (int first = 1; first <= NUM_VARS; first += WIDTH) {
        int32_t literals[WIDTH];
        for (int index = 0; index < WIDTH; index++)
            literals[index] = 2 * (first + index) + (next_random(&seed) & 1);
        add_clause(&formula, literals, WIDTH);
    }
    while (formula.num_clauses < NUM_CLAUSES)
        add_random_clause(&formula, WIDTH, &seed);
    return formula;
}

void measure_sampling(const Package *package, Report *report) {
    Formula formula = make_formula();
    PyObject *budget = package->budget;
    PyObject *selection =
        make("montecarlo.selection", "Selection", "ON", budget, make_clauses(package, &formula));
    PyObject *proposal = make("montecarlo.proposal", "Proposal", "ON", budget, selection);
    PyObject *drawer = make("montecarlo.trials", "Drawer", "ON", budget, proposal);

    Row *row = open_row(report, "sampling", "draws", "k%d n%d m%d", WIDTH, NUM_VARS, NUM_CLAUSES);
    row->work = DRAWS;
    while (next_round(report, row)) {
        Clock clock = start_clock();
        int64_t hits = package->kernels.bench_draw(drawer, DRAWS, KEY);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        Tally expected = draw_plainly(&formula);
        stop_clock(clock, &row->plain_seconds);

        require_same(row, "the number of hits", hits, expected.hits);
        row->operations =
            DRAWS / 64 * NUM_VARS * OPERATIONS_FOR_A_VARIABLE + expected.tests * WIDTH * BATCH_WORDS;
    }
    Py_DECREF(drawer);
    close_formula(&formula);
}
