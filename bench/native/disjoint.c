/* A greedy maximal set of clauses that share no variable, short clauses first.
 *
 * The plain version makes a pass for each width, with a flag for each variable. The members are compared in
 * order. The kernel is scalar, and is credited with one operation for each literal.
 */
#include "harness.h"

enum { SIZE = 300000 }; /* both variables and clauses */

static int64_t choose_plainly(const Formula *formula, int least_width, int most_width, uint64_t *members) {
    bool *taken = zeroed(formula->num_vars + 1, sizeof(bool));
    int64_t count = 0;
    for (int width = least_width; width <= most_width; width++)
        for (int64_t clause = 0; clause < formula->num_clauses; clause++) {
            const int32_t *literals = clause_at(formula, clause);
            int index = 0;
            if (clause_size(formula, clause) != width)
                continue;
            while (index < width && !taken[literals[index] >> 1])
                index++;
            if (index < width)
                continue;
            for (index = 0; index < width; index++)
                taken[literals[index] >> 1] = true;
            members[count++] = clause;
        }
    free(taken);
    return count;
}

static void measure(const Package *package, Report *report, const char *widths, int least_width,
                    int most_width) {
    uint64_t seed = 1, *members = zeroed(SIZE, sizeof(uint64_t)), *expected = zeroed(SIZE, sizeof(uint64_t));
    Formula formula = open_formula(SIZE, SIZE, most_width);
    while (formula.num_clauses < SIZE)
        add_random_clause(&formula, least_width + next_random(&seed) % (most_width - least_width + 1), &seed);
    PyObject *clauses = make_clauses(package, &formula);
    PyObject *space = make("base.budget", "Workspace", "(O)", package->budget);

    Row *row = open_row(report, "disjoint", "clauses", "%s n%d m%d", widths, SIZE, SIZE);
    while (next_round(report, row)) {
        Clock clock = start_clock();
        int64_t count = package->kernels.bench_disjoint(space, clauses, members);
        stop_clock(clock, &row->kernel_seconds);

        clock = start_clock();
        int64_t expected_count = choose_plainly(&formula, least_width, most_width, expected);
        stop_clock(clock, &row->plain_seconds);

        require_same(row, "the number of members", count, expected_count);
        for (int64_t index = 0; index < count; index++)
            require_same(row, "a member", members[index], expected[index]);
    }
    row->work = SIZE;
    row->operations = formula.starts[SIZE];
    Py_DECREF(space);
    Py_DECREF(clauses);
    free(members);
    free(expected);
    close_formula(&formula);
}

void measure_disjoint(const Package *package, Report *report) {
    measure(package, report, "k3", 3, 3);
    measure(package, report, "k2-5", 2, 5);
}
