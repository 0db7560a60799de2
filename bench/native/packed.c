/* Whole searches of the packed method: on sets of clauses, by buckets, with weights and under a projection.
 *
 * The plain version is the textbook counter on lists of masks: it takes a unit if there is one, and otherwise
 * branches on the counted variable with the most short clauses. Each variable weighs 1 one way and 2 the other,
 * so that a weighted count is a whole number that both must get exactly.
 */
#include "harness.h"

enum { MAX_CLAUSES = 128 };

typedef struct {
    int width, num_vars, num_clauses;
    int num_counted; /* the first so many variables */
    bool weighted;
} Shape;

typedef struct {
    uint64_t positive, negative;
} Clause;

static uint64_t weight_of(const Shape *shape, int variable, bool value) {
    return shape->weighted ? 1 + ((variable ^ value) & 1) : 1;
}

static int choose_variable(const Clause *clauses, int count, uint64_t counted) {
    int scores[64] = {0}, best = -1;
    for (int clause = 0; clause < count; clause++) {
        uint64_t members = clauses[clause].positive | clauses[clause].negative;
        int size = __builtin_popcountll(members);
        if (size == 1)
            return __builtin_ctzll(members);
        for (members &= counted; members; members &= members - 1) {
            int variable = __builtin_ctzll(members);
            scores[variable] += size == 2 ? 20 : size == 3 ? 6 : 3;
            if (best < 0 || scores[variable] > scores[best])
                best = variable;
        }
    }
    return best >= 0 ? best : __builtin_ctzll(clauses[0].positive | clauses[0].negative);
}

/* `counted` holds the counted variables that have no value yet. */
static uint64_t count_plainly(const Shape *shape, const Clause *clauses, int count, uint64_t counted) {
    uint64_t total = 0;
    if (count == 0) {
        for (total = 1; counted; counted &= counted - 1)
            total *= shape->weighted ? 3 : 2;
        return total;
    }
    int variable = choose_variable(clauses, count, counted);
    uint64_t chosen = (uint64_t)1 << variable;
    for (int value = 0; value < 2; value++) {
        Clause rest[MAX_CLAUSES];
        int kept = 0, clause;
        for (clause = 0; clause < count; clause++) {
            if (chosen & (value ? clauses[clause].positive : clauses[clause].negative))
                continue;
            rest[kept] = (Clause){clauses[clause].positive & ~chosen, clauses[clause].negative & ~chosen};
            if ((rest[kept].positive | rest[kept].negative) == 0)
                break;
            kept++;
        }
        if (clause == count)
            total += weight_of(shape, variable, value) * count_plainly(shape, rest, kept, counted & ~chosen);
        if (total && !(chosen & counted)) /* it is a unit, or no counted variable occurs */
            break;
    }
    return total;
}

static PyObject *make_job(const Package *package, const Shape *shape, const Formula *formula) {
    PyObject *shown = checked(PyObject_CallFunction((PyObject *)&PyRange_Type, "ii", 1, shape->num_counted + 1));
    PyObject *job = make("lanes.packed", "Job", "ONN", package->budget, make_clauses(package, formula), shown);
    if (shape->weighted) {
        PyObject *weights = checked(PyObject_GetAttrString(job, "variables"));
        for (Py_ssize_t index = 0; index < PyList_Size(weights); index++) {
            int variable = (int)PyLong_AsLong(PyList_GetItem(weights, index)) - 1;
            PyList_SetItem(weights, index,
                           checked(Py_BuildValue("ii", (int)weight_of(shape, variable, true),
                                                 (int)weight_of(shape, variable, false))));
        }
        PyObject *ratios = make("lanes.ratios", "Ratios", "ONii", package->budget, weights, 0, 0);
        if (PyObject_SetAttrString(job, "ratios", ratios) < 0)
            checked(NULL);
        Py_DECREF(ratios);
    }
    Py_DECREF(checked(PyObject_CallMethod(job, "open_pass", NULL)));
    return job;
}

static uint64_t answer_of(const Shape *shape, PyObject *job, PyObject *worker) {
    if (!shape->weighted)
        return take_word(PyObject_GetAttrString(worker, "models"));
    Py_DECREF(checked(PyObject_CallMethod(job, "close_pass", "([O])", worker)));
    PyObject *ratios = checked(PyObject_GetAttrString(job, "ratios"));
    PyObject *sums = checked(PyObject_CallMethod(ratios, "sums", NULL));
    uint64_t answer = take_word(PyNumber_Long(PyList_GetItem(sums, 0)));
    Py_DECREF(sums);
    Py_DECREF(ratios);
    return answer;
}

static void measure(const Package *package, Report *report, Shape shape) {
    Formula formula = open_formula(shape.num_vars, shape.num_clauses, shape.width);
    Clause clauses[MAX_CLAUSES] = {0};
    uint64_t seed = 1, occurring = 0;
    for (int clause = 0; clause < shape.num_clauses; clause++) {
        add_random_clause(&formula, shape.width, &seed);
        for (int index = 0; index < shape.width; index++) {
            int32_t literal = clause_at(&formula, clause)[index];
            uint64_t variable = (uint64_t)1 << (literal / 2 - 1);
            *(literal & 1 ? &clauses[clause].negative : &clauses[clause].positive) |= variable;
            occurring |= variable;
        }
    }
    const char *task = shape.weighted ? ", weighted" : shape.num_counted < shape.num_vars ? ", projected" : "";
    Row *row = open_row(report, "packed", "counts", "k%d n%d m%d%s", shape.width, shape.num_vars,
                        shape.num_clauses, task);
    while (next_round(report, row)) {
        PyObject *job = make_job(package, &shape, &formula), *worker = make("lanes.packed", "Worker", "(O)", job);
        Clock clock = start_clock();
        package->kernels.bench_search(worker);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        uint64_t counted = occurring & (((uint64_t)1 << shape.num_counted) - 1);
        uint64_t expected = count_plainly(&shape, clauses, shape.num_clauses, counted);
        stop_clock(clock, &row->plain_seconds);

        require_same(row, "the count", answer_of(&shape, job, worker), expected);
        row->work = 1;
        row->operations = (double)take_word(PyObject_GetAttrString(worker, "work"));
        Py_DECREF(worker);
        Py_DECREF(job);
    }
    close_formula(&formula);
}

void measure_packed(const Package *package, Report *report) {
    measure(package, report, (Shape){.width = 4, .num_vars = 32, .num_clauses = 120, .num_counted = 32});
    measure(package, report, (Shape){.width = 3, .num_vars = 44, .num_clauses = 100, .num_counted = 44});
    measure(package, report,
            (Shape){.width = 4, .num_vars = 32, .num_clauses = 120, .num_counted = 32, .weighted = true});
    measure(package, report, (Shape){.width = 4, .num_vars = 32, .num_clauses = 120, .num_counted = 21});
}
