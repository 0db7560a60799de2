/* Clause-set enumeration: inclusion and exclusion over the sets of clauses that do not conflict.
 *
 * The plain version is a recursion that filters a list of candidates, with clauses as 128-bit masks. It skips
 * the subtrees that cancel, as the kernel does. Without weights both answers are whole counts. With weights
 * they are the chance of a model, in fixed point or as two residues, and the plain version multiplies a term by
 * one literal at a time.
 */
#include "harness.h"

typedef unsigned __int128 Wide;

typedef struct {
    Wide positive, negative;
} Masks;

typedef enum { PLAIN, FIXED_POINT, RESIDUES } Kind;

/* The numbers of the core's lanes/weighted_terms.pxd. */
typedef struct {
    Kind kind;
    Wide of_false[2 * 128]; /* for each literal */
} Chances;

static const uint64_t MODULI[2] = {(1ULL << 63) - 1, (1ULL << 63) - 3};

/* A step on one word each of candidates and variables finds a candidate, makes two intersections and a union,
 * and masks and counts the new variables. With weights it also takes a product for every four literals. */
enum { OPERATIONS_FOR_A_SET = 6, OPERATIONS_FOR_A_PRODUCT = 5 };

static int wide_popcount(Wide mask) { return __builtin_popcountll(mask) + __builtin_popcountll(mask >> 64); }

/* Copies the clauses that could join `chosen`, and returns their number; or -1 if one lies within it. */
static int keep_compatible(Masks chosen, const Masks *clauses, int count, Masks *room) {
    int kept = 0;
    for (int index = 0; index < count; index++) {
        Masks clause = clauses[index];
        if ((clause.positive & chosen.negative) | (clause.negative & chosen.positive))
            continue;
        if (((clause.positive & ~chosen.positive) | (clause.negative & ~chosen.negative)) == 0)
            return -1;
        room[kept++] = clause;
    }
    return kept;
}

/* How many assignments falsify the clauses joined in `chosen`, and satisfy the given ones. */
static Wide count_plainly(int num_vars, Masks chosen, const Masks *clauses, int count, Masks *room) {
    int kept = keep_compatible(chosen, clauses, count, room);
    Wide total = (Wide)(kept >= 0) << (num_vars - wide_popcount(chosen.positive | chosen.negative));
    for (int index = 0; index < kept; index++) {
        Masks joined = {chosen.positive | room[index].positive, chosen.negative | room[index].negative};
        total -= count_plainly(num_vars, joined, room + index + 1, kept - index - 1, room + kept);
    }
    return total;
}

static Wide product(Kind kind, Wide left, Wide right) {
    uint64_t a = left >> 64, b = left, c = right >> 64, d = right;
    if (kind == RESIDUES)
        return (Wide)a * c % MODULI[1] << 64 | (Wide)b * d % MODULI[0];
    return (Wide)a * c + ((Wide)a * d >> 64) + ((Wide)b * c >> 64);
}

static Wide difference(Kind kind, Wide left, Wide right) {
    if (kind == FIXED_POINT)
        return left - right;
    Wide sum = left + ((Wide)MODULI[1] << 64 | MODULI[0]) - right;
    return (Wide)((uint64_t)(sum >> 64) % MODULI[1]) << 64 | (uint64_t)sum % MODULI[0];
}

/* The chance of those assignments, where `term` is the chance that the clauses in `chosen` are false. */
static Wide weigh_plainly(const Chances *chances, Wide term, Masks chosen, const Masks *clauses, int count,
                          Masks *room) {
    int kept = keep_compatible(chosen, clauses, count, room);
    Wide total = kept < 0 ? 0 : term;
    for (int index = 0; index < kept; index++) {
        Masks joined = {chosen.positive | room[index].positive, chosen.negative | room[index].negative};
        Wide child = term, added = (joined.positive ^ chosen.positive) | (joined.negative ^ chosen.negative);
        for (; added; added &= added - 1) {
            int variable = (uint64_t)added ? __builtin_ctzll(added) : 64 + __builtin_ctzll(added >> 64);
            int literal = 2 * variable + (int)(joined.negative >> variable & 1);
            child = product(chances->kind, child, chances->of_false[literal]);
        }
        child = weigh_plainly(chances, child, joined, room + index + 1, kept - index - 1, room + kept);
        total = difference(chances->kind, total, child);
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

/* The first number of a sequence, which is consumed. */
static Wide take_first(PyObject *sums) {
    PyObject *total = checked(PySequence_GetItem(checked(sums), 0));
    Wide high = take_word(PyObject_CallMethod(total, "__rshift__", "i", 64));
    Py_DECREF(sums);
    return high << 64 | take_word(total);
}

static PyObject *make_number(Wide number) {
    char digits[33];
    snprintf(digits, sizeof(digits), "%016llx%016llx", (unsigned long long)(number >> 64),
             (unsigned long long)number);
    return checked(PyLong_FromString(digits, NULL, 16));
}

/* Draws the chances, gives them to the job in the kernel's form, and returns the term of the empty set. */
static Wide give_weights(PyObject *job, Chances *chances, int num_vars, uint64_t *seed) {
    bool exact = chances->kind == RESIDUES;
    Wide montgomery = ((Wide)1 << 64) % MODULI[1] << 64 | ((Wide)1 << 64) % MODULI[0];
    Wide one = exact ? (Wide)1 << 64 | 1 : (Wide)1 << 126, certain = exact ? one : ~(Wide)0;
    PyObject *variables = checked(PyTuple_New(num_vars)), *pairs = checked(PyTuple_New(num_vars));
    for (int variable = 1; variable <= num_vars; variable++) {
        Wide *pair = chances->of_false + 2 * variable;
        pair[0] = (Wide)(next_random(seed) >> 2) << 64;
        pair[0] |= next_random(seed) >> 2;
        pair[1] = difference(chances->kind, certain, pair[0]);
        PyObject *given = checked(PyTuple_New(2));
        for (int sign = 0; sign < 2; sign++)
            PyTuple_SetItem(given, sign, make_number(exact ? product(RESIDUES, pair[sign], montgomery) : pair[sign]));
        PyTuple_SetItem(variables, variable - 1, checked(PyLong_FromLong(variable)));
        PyTuple_SetItem(pairs, variable - 1, given);
    }
    Py_DECREF(checked(PyObject_CallMethod(job, "weigh", "NNNNNO", variables, pairs,
                                          make_number(exact ? montgomery : certain), make_number(one),
                                          make_number(exact ? (Wide)MODULI[1] << 64 | MODULI[0] : 0), Py_False)));
    return one;
}

static void measure(const Package *package, Report *report, Kind kind, int width, int num_vars, int num_clauses) {
    static const char *const NAMES[] = {"", ", fixed point", ", residues"};
    uint64_t seed = 1;
    Formula formula = open_formula(num_vars, num_clauses, width);
    while (formula.num_clauses < num_clauses)
        add_random_clause(&formula, width, &seed);
    Masks *masks = make_masks(&formula), none = {0, 0};
    PyObject *job = make("lanes.monotone", "Job", "ON", package->budget, make_clauses(package, &formula));
    int unused = num_vars - (int)take_word(PyObject_GetAttrString(job, "num_vars"));
    Chances chances = {.kind = kind};
    Wide one = kind == PLAIN ? 0 : give_weights(job, &chances, num_vars, &seed);

    Row *row = open_row(report, "monotone", "sets", "k%d n%d m%d%s", width, num_vars, num_clauses, NAMES[kind]);
    while (next_round(report, row)) {
        PyObject *worker = make("lanes.monotone", "Worker", "OO", job, Py_True);
        Clock clock = start_clock();
        package->kernels.bench_walk(worker);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        Wide expected = kind == PLAIN ? count_plainly(num_vars, none, masks, num_clauses, masks + num_clauses)
                                      : weigh_plainly(&chances, one, none, masks, num_clauses, masks + num_clauses);
        stop_clock(clock, &row->plain_seconds);

        Wide sum = kind == PLAIN ? take_first(PyObject_CallMethod(worker, "sums", NULL)) << unused
                                 : take_first(PyObject_CallMethod(worker, "weighted_sums", "(())"));
        int ignored = kind == FIXED_POINT ? 40 : 0; /* the two round their products in different places */
        require_same(row, "the sum's high word", sum >> 64, expected >> 64);
        require_same(row, "the sum's low word", sum >> ignored, expected >> ignored);
        row->work = take_word(PyObject_GetAttrString(worker, "sets"));
        Py_DECREF(worker);
    }
    int products = kind == PLAIN ? 0 : (width + 3) / 4;
    row->operations = (OPERATIONS_FOR_A_SET + OPERATIONS_FOR_A_PRODUCT * products) * row->work;
    Py_DECREF(job);
    free(masks);
    close_formula(&formula);
}

void measure_monotone(const Package *package, Report *report) {
    measure(package, report, PLAIN, 8, 68, 75);
    measure(package, report, PLAIN, 14, 100, 250);
    measure(package, report, FIXED_POINT, 8, 68, 68);
    measure(package, report, RESIDUES, 8, 68, 68);
}
