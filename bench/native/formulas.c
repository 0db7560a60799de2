/* The inputs: formulas as plain arrays, from fixed seeds. */
#include "harness.h"

uint64_t scramble(uint64_t word) {
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

uint64_t next_random(uint64_t *seed) { return scramble(*seed += 0x9e3779b97f4a7c15); }

Formula open_formula(int32_t num_vars, int64_t most_clauses, int most_width) {
    return (Formula){.num_vars = num_vars,
                     .literals = zeroed(most_clauses * most_width, sizeof(int32_t)),
                     .starts = zeroed(most_clauses + 1, sizeof(int64_t))};
}

void close_formula(Formula *formula) {
    free(formula->literals);
    free(formula->starts);
}

/* The literals may already lie where the clause goes. */
void add_clause(Formula *formula, const int32_t *literals, int size) {
    int64_t start = formula->starts[formula->num_clauses];
    int32_t *sorted = formula->literals + start;
    for (int index = 0; index < size; index++) {
        int32_t literal = literals[index];
        int place = index;
        for (; place > 0 && sorted[place - 1] > literal; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = literal;
    }
    formula->starts[++formula->num_clauses] = start + size;
}

void random_literals(int32_t *literals, int size, int32_t num_vars, uint64_t *seed) {
    for (int filled = 0; filled < size;) {
        bool fresh = true;
        literals[filled] = 2 + next_random(seed) % (2 * num_vars);
        for (int index = 0; index < filled; index++)
            fresh &= literals[index] >> 1 != literals[filled] >> 1;
        filled += fresh;
    }
}

void add_random_clause(Formula *formula, int size, uint64_t *seed) {
    int32_t *literals = formula->literals + formula->starts[formula->num_clauses];
    random_literals(literals, size, formula->num_vars, seed);
    add_clause(formula, literals, size);
}
