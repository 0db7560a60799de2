/* Truth-table leaves of the packed method, entered as the component counter enters them.
 *
 * A leaf's first variables are its cover, which indexes the table. No clause holds two of the others, so they
 * are summed out. The plain version builds the same tables a word at a time. It is told which variables to
 * sum out, where the kernel has to find them. The count of every leaf is compared.
 */
#include "harness.h"

enum {
    NUM_LEAVES = 512, /* too many for the processor to learn their branches */
    MAX_COVER = 14,
    MAX_WORDS = 1 << (MAX_COVER - 6),
    MAX_SUMMED = 10,
    MAX_WIDTH = 4,
    OPERATIONS_FOR_A_CLAUSE = 2, /* on each word of the table: an OR and an AND */
};

typedef struct {
    int width, cover, summed, num_clauses;
    int occurrences; /* of each summed variable */
    int repeats;     /* of all the leaves, to make a round long enough to time */
} Shape;

typedef struct {
    uint64_t *positive, *negative;
} Leaf;

static void conjoin(uint64_t *table, int words, uint64_t positive, uint64_t negative) {
    static const uint64_t COLUMNS[6] = {0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc, 0xf0f0f0f0f0f0f0f0,
                                        0xff00ff00ff00ff00, 0xffff0000ffff0000, 0xffffffff00000000};
    uint64_t in_word = 0;
    for (int variable = 0; variable < 6; variable++) {
        in_word |= COLUMNS[variable] & -(positive >> variable & 1);
        in_word |= ~COLUMNS[variable] & -(negative >> variable & 1);
    }
    int true_in = positive >> 6 & (words - 1), false_in = negative >> 6 & (words - 1);
    for (int word = 0; word < words; word++)
        table[word] &= in_word | -(uint64_t)(((word & true_in) | (~word & false_in)) != 0);
}

static uint64_t count_plainly(const Shape *shape, Leaf leaf) {
    /* Table 0 is for the clauses within the cover, and tables 2v + 1 and 2v + 2 for those of summed variable
     * v. */
    uint64_t tables[1 + 2 * MAX_SUMMED][MAX_WORDS], models = 0;
    int words = 1 << (shape->cover - 6);
    for (int table = 0; table <= 2 * shape->summed; table++)
        memset(tables[table], 0xff, words * sizeof(uint64_t));
    for (int clause = 0; clause < shape->num_clauses; clause++) {
        uint64_t positive = leaf.positive[clause], negative = leaf.negative[clause];
        uint64_t own = (positive | negative) >> shape->cover;
        int table = own ? 2 * __builtin_ctzll(own) + 1 + (negative >> shape->cover != 0) : 0;
        conjoin(tables[table], words, positive, negative);
    }
    for (int word = 0; word < words; word++) {
        uint64_t alive = tables[0][word], either[MAX_SUMMED];
        for (int variable = 0; variable < shape->summed; variable++) {
            alive &= tables[2 * variable + 1][word] | tables[2 * variable + 2][word];
            either[variable] = tables[2 * variable + 1][word] & tables[2 * variable + 2][word];
        }
        if (shape->summed == 0) {
            models += __builtin_popcountll(alive);
            continue;
        }
        for (; alive; alive &= alive - 1) {
            int free_variables = 0;
            for (int variable = 0; variable < shape->summed; variable++)
                free_variables += either[variable] >> __builtin_ctzll(alive) & 1;
            models += (uint64_t)1 << free_variables;
        }
    }
    return models;
}

static void fill_leaf(const Shape *shape, Leaf leaf, uint64_t *seed) {
    for (int clause = 0; clause < shape->num_clauses; clause++) {
        int32_t literals[MAX_WIDTH];
        random_literals(literals, shape->width, shape->cover, seed);
        if (clause < shape->summed * shape->occurrences)
            literals[0] = 2 * (shape->cover + 1 + clause % shape->summed) + (literals[0] & 1);
        for (int index = 0; index < shape->width; index++)
            (literals[index] & 1 ? leaf.negative : leaf.positive)[clause] |= (uint64_t)1
                                                                             << (literals[index] / 2 - 1);
    }
}

/* It lends its memory and its tallies to the leaves, so its own job does not matter. */
static PyObject *make_worker(const Package *package) {
    Formula formula = open_formula(1, 1, 1);
    add_clause(&formula, (int32_t[]){2}, 1);
    PyObject *job = make("lanes.packed", "Job", "ON", package->budget, make_clauses(package, &formula));
    close_formula(&formula);
    return make("lanes.packed", "Worker", "(N)", job);
}

/* The count of operations holds only for a leaf that is one table. Then every node is a table. */
static void require_no_branch(const Row *row, PyObject *worker) {
    PyObject *stats = checked(PyObject_GetAttrString(worker, "stats"));
    if (take_word(PyMapping_GetItemString(stats, "nodes")) !=
        take_word(PyMapping_GetItemString(stats, "tables")))
        fail("tables on %s: the kernel no longer takes these leaves as one table each", row->input);
    Py_DECREF(stats);
}

static void measure(const Package *package, Report *report, Shape shape) {
    int num_vars = shape.cover + shape.summed;
    uint64_t seed = 1, counts[NUM_LEAVES], expected[NUM_LEAVES];
    uint64_t *masks = zeroed(2 * NUM_LEAVES * shape.num_clauses, sizeof(uint64_t));
    Leaf leaves[NUM_LEAVES];
    for (int leaf = 0; leaf < NUM_LEAVES; leaf++) {
        leaves[leaf] =
            (Leaf){masks + 2 * leaf * shape.num_clauses, masks + (2 * leaf + 1) * shape.num_clauses};
        fill_leaf(&shape, leaves[leaf], &seed);
    }
    PyObject *worker = make_worker(package);

    Row *row =
        open_row(report, "tables", "leaves", shape.summed ? "k%d n%d m%d, %d summed out" : "k%d n%d m%d",
                 shape.width, num_vars, shape.num_clauses, shape.summed);
    while (next_round(report, row)) {
        Clock clock = start_clock();
        for (int repeat = 0; repeat < shape.repeats; repeat++)
            for (int leaf = 0; leaf < NUM_LEAVES; leaf++)
                counts[leaf] = package->kernels.bench_count(
                    worker, leaves[leaf].positive, leaves[leaf].negative, shape.num_clauses, num_vars);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        for (int repeat = 0; repeat < shape.repeats; repeat++)
            for (int leaf = 0; leaf < NUM_LEAVES; leaf++) {
                expected[leaf] = count_plainly(&shape, leaves[leaf]);
                __asm__ volatile("" : : "r"(expected) : "memory"); /* or only the last repeat need run */
            }
        stop_clock(clock, &row->plain_seconds);

        for (int leaf = 0; leaf < NUM_LEAVES; leaf++)
            require_same(row, "a leaf's count", counts[leaf], expected[leaf]);
        require_no_branch(row, worker);
    }
    row->work = NUM_LEAVES * shape.repeats;
    row->operations = row->work * OPERATIONS_FOR_A_CLAUSE * shape.num_clauses * (1 << (shape.cover - 6));
    Py_DECREF(worker);
    free(masks);
}

void measure_tables(const Package *package, Report *report) {
    measure(package, report, (Shape){.width = 3, .cover = 12, .num_clauses = 30, .repeats = 16});
    measure(
        package, report,
        (Shape){.width = 4, .cover = 14, .summed = 10, .num_clauses = 140, .occurrences = 10, .repeats = 1});
}
