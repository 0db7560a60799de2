/* Rounds, clocks and verdicts.
 *
 * In a round the peak, the kernel and the plain version run in turn. Whatever else the machine does can only
 * add time, so the best round of each counts.
 */
#include "harness.h"

#include <inttypes.h>
#include <math.h>
#include <time.h>

enum { LEAST_ROUNDS = 2, PEAK_TURNS = 100000 };

static const double SECONDS_FOR_A_ROW = 0.2; /* in each sweep */

void fail(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("native: ", stderr);
    vfprintf(stderr, format, values);
    fputs("\n", stderr);
    va_end(values);
    exit(1);
}

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (memory == NULL)
        fail("out of memory");
    return memory;
}

void *resized(void *memory, size_t count, size_t size) {
    memory = realloc(memory, count * size);
    if (memory == NULL)
        fail("out of memory");
    return memory;
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

Clock start_clock(void) {
    PyThreadState *thread = PyEval_SaveThread();
    return (Clock){thread, cpu_seconds()};
}

void stop_clock(Clock clock, double *least_seconds) {
    *least_seconds = fmin(*least_seconds, cpu_seconds() - clock.started);
    PyEval_RestoreThread(clock.thread);
    if (PyErr_Occurred())
        checked(NULL);
}

Row *open_row(Report *report, const char *kernel, const char *unit, const char *input_format, ...) {
    if (report->num_rows == MAX_ROWS)
        fail("there are more rows than MAX_ROWS");
    Row *row = report->rows + report->num_rows++;
    if (row->kernel == NULL) /* the first sweep */
        *row = (Row){kernel, unit, .kernel_seconds = INFINITY, .plain_seconds = INFINITY};
    row->opened = cpu_seconds();
    row->rounds = 0;
    va_list values;
    va_start(values, input_format);
    vsnprintf(row->input, sizeof(row->input), input_format, values);
    va_end(values);
    return row;
}

bool next_round(Report *report, Row *row) {
    if (report->check_only)
        return row->rounds++ == 0;
    double started = cpu_seconds();
    double operations = report->set->spin(PEAK_TURNS);
    report->peak = fmax(report->peak, operations / (cpu_seconds() - started));
    return row->rounds++ < LEAST_ROUNDS || started - row->opened < SECONDS_FOR_A_ROW;
}

void require_same(const Row *row, const char *what, uint64_t from_kernel, uint64_t from_plain) {
    if (from_kernel != from_plain)
        fail("%s on %s: %s is %" PRIu64 " by the kernel, but %" PRIu64 " in plain C", row->kernel, row->input,
             what, from_kernel, from_plain);
}
