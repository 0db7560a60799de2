/* Clause-set enumeration: inclusion and exclusion over the sets of clauses that do not conflict.
 *
 * The plain version is a recursion that filters a list of candidates, with clauses as 128-bit masks. It skips
 * the subtrees that cancel, as the kernel does. Both answers are whole counts.
 */
#include "harness.h"

typedef unsigned __int128 Wide;

typedef struct {
    Wide positive, negative;
} Masks;

/* What a step of the kernel does at least, on one word each of candidates and variables: it finds a
 * candidate, makes two intersections and a union, and masks and counts the new variables. */
enum { OPERATIONS_FOR_A_SET = 6 };

static int wide_popcount(Wide mask) { return __builtin_popcountll(mask) + __builtin_popcountll(mask >> 64); }

/* How many assignments falsify the clauses joined in `chosen`, and satisfy the given ones. */
static Wide count_plainly(int num_vars, Masks chosen, const Masks *clauses, int count, Masks *room) {
    int kept = 0;
    for (int index = 0; index < count; index++) {
        Masks clause = clauses[index];
        if ((clause.positive & chosen.negative) | (clause.negative & chosen.positive))
            continue;
        if (((clause.positive & ~chosen.positive) | (clause.negative & ~chosen.negative)) == 0)
            return 0;
        room[kept++] = clause;
    }
    Wide total = (Wide)1 << (num_vars - wide_popcount(chosen.positive | chosen.negative));
    for (int index = 0; index < kept; index++) {
        Masks joined = {chosen.positive | room[index].positive, chosen.negative | room[index].negative};
        total -= count_plainly(num_vars, joined, room + index + 1, kept - index - 1, room + kept);
    }
    return total;
}

/* With room for a list of candidates at every depth. */
static Masks *make_masks(const Formula *formula) {
    Masks *masks = zeroed(formula->num_clauses * (formula->num_vars + 2), sizeof(Masks));
    for (int64_t clause = 0; clause < formula->num_clauses; clause++)
        for (int index = 0; index < clause_size(formula, clause); index++) {
            int32_t literal = clause_at(formula, clause)[index];
            *(literal & 1 ? &masks[clause].negative : &masks[clause].positive) |= (Wide)1 << (literal >> 1);
        }
    return masks;
}

static Wide read_count(PyObject *worker) {
    PyObject *sums = checked(PyObject_CallMethod(worker, "sums", NULL));
    PyObject *total = checked(PySequence_GetItem(sums, 0));
    Wide high = take_word(PyObject_CallMethod(total, "__rshift__", "i", 64));
    Py_DECREF(sums);
    return high << 64 | take_word(total);
}

static void measure(const Package *package, Report *report, int width, int num_vars, int num_clauses) {
    uint64_t seed = 1;
    Formula formula = open_formula(num_vars, num_clauses, width);
    while (formula.num_clauses < num_clauses)
        add_random_clause(&formula, width, &seed);
    Masks *masks = make_masks(&formula);
    PyObject *job = make("lanes.monotone", "Job", "ON", package->budget, make_clauses(package, &formula));
    int unused = num_vars - (int)take_word(PyObject_GetAttrString(job, "num_vars"));

    Row *row = open_row(report, "monotone", "sets", "k%d n%d m%d", width, num_vars, num_clauses);
    while (next_round(report, row)) {
        PyObject *worker = make("lanes.monotone", "Worker", "OO", job, Py_True);
        Clock clock = start_clock();
        package->kernels.bench_walk(worker);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        Wide expected = count_plainly(num_vars, (Masks){0, 0}, masks, num_clauses, masks + num_clauses);
        stop_clock(clock, &row->plain_seconds);

        Wide count = read_count(worker) << unused;
        require_same(row, "the count's high word", count >> 64, expected >> 64);
        require_same(row, "the count's low word", count, expected);
        row->work = take_word(PyObject_GetAttrString(worker, "sets"));
        Py_DECREF(worker);
    }
    row->operations = OPERATIONS_FOR_A_SET * row->work;
    Py_DECREF(job);
    free(masks);
    close_formula(&formula);
}

void measure_monotone(const Package *package, Report *report) {
    measure(package, report, 8, 68, 75);
    measure(package, report, 14, 100, 250);
}
