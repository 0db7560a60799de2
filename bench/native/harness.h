/* What the parts of the harness share. Any failure ends the process with a message, so none is returned. */
#ifndef NATIVE_HARNESS_H
#define NATIVE_HARNESS_H

#include "kernels.h"

#include <stdbool.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof(*(array))))

enum { MAX_SETS = 3, MAX_ROWS = 24 };

/* formulas.c */

/* Clause i is literals[starts[i] : starts[i + 1]], in ascending order. Variable v, from 1, has 2v and 2v + 1.
 */
typedef struct {
    int32_t num_vars;
    int64_t num_clauses;
    int32_t *literals;
    int64_t *starts;
} Formula;

Formula open_formula(int32_t num_vars, int64_t most_clauses, int most_width);
void close_formula(Formula *formula);
void add_clause(Formula *formula, const int32_t *literals, int size);
void add_random_clause(Formula *formula, int size, uint64_t *seed);
/* Literals of distinct variables among 1 .. num_vars. */
void random_literals(int32_t *literals, int size, int32_t num_vars, uint64_t *seed);
uint64_t scramble(uint64_t word);
uint64_t next_random(uint64_t *seed); /* SplitMix64 */

static inline const int32_t *clause_at(const Formula *formula, int64_t clause) {
    return formula->literals + formula->starts[clause];
}

static inline int clause_size(const Formula *formula, int64_t clause) {
    return (int)(formula->starts[clause + 1] - formula->starts[clause]);
}

/* package.c. Modules are named within cnfcount._core, and the objects returned are new references. */

typedef struct {
    Kernels kernels;
    PyObject *budget; /* without limits */
} Package;

Package load_package(const char *instruction_set);
PyObject *checked(PyObject *result);
PyObject *look_up(const char *module, const char *name);
PyObject *make(const char *module, const char *class_name, const char *format,
               ...); /* as for Py_BuildValue */
PyObject *make_clauses(const Package *package, const Formula *formula);
uint64_t take_word(PyObject *number); /* its lowest 64 bits; consumes the reference */

/* peak.c */

typedef struct {
    const char *name;
    int words;                     /* in a vector */
    double (*spin)(int64_t turns); /* returns how many vector operations it did */
} InstructionSet;

extern const InstructionSet INSTRUCTION_SETS[];
extern const int NUM_SETS;

/* measuring.c */

/* One kernel on one input. The times are the least of any round in any sweep. */
typedef struct {
    const char *kernel, *unit;
    char input[64];
    double work;       /* in `unit` */
    double operations; /* on 64-bit words, of which a vector operation does several */
    double kernel_seconds, plain_seconds;
    double opened; /* in this sweep, as is the next */
    int rounds;
} Row;

/* The measurements under one instruction set. */
typedef struct {
    const InstructionSet *set;
    bool check_only;
    double peak; /* vector operations a second */
    Row rows[MAX_ROWS];
    int num_rows;
} Report;

typedef struct {
    PyThreadState *thread;
    double started;
} Clock;

_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *zeroed(size_t count, size_t size);
void *resized(void *memory, size_t count, size_t size);
Row *open_row(Report *report, const char *kernel, const char *unit, const char *input_format, ...)
    __attribute__((format(printf, 4, 5)));
/* Whether to time the row once more. Also measures the peak, so that it meets the same state of the machine.
 */
bool next_round(Report *report, Row *row);
/* The GIL is released while a clock runs. Stopping it reports a kernel's failure, and keeps the least time.
 */
Clock start_clock(void);
void stop_clock(Clock clock, double *least_seconds);
void require_same(const Row *row, const char *what, uint64_t from_kernel, uint64_t from_plain);

/* A file each, with its inputs, its plain version and its count of operations. */

void measure_monotone(const Package *package, Report *report);
void measure_tables(const Package *package, Report *report);
void measure_packed(const Package *package, Report *report);
void measure_sampling(const Package *package, Report *report);
void measure_disjoint(const Package *package, Report *report);
void measure_sunflowers(const Package *package, Report *report);

#endif
