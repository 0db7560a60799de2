/* The entry points of the package's compiled kernels.
 *
 * Each is a `cdef api` function, which Cython exports with its signature as text. That text is compared with
 * the line below as the modules load, so a change on one side alone is an error. No struct crosses over: a
 * kernel's state stays in the object that its module made.
 *
 * All run without the GIL. On failure they return -1, and leave a Python exception set.
 */
#ifndef NATIVE_KERNELS_H
#define NATIVE_KERNELS_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>

#define EACH_KERNEL(ENTRY)                                                                     \
    /* (a new Worker): adds up the terms of its job */                                         \
    ENTRY("lanes.monotone", int, bench_walk, (PyObject *))                                     \
    /* (any Worker, positive masks, negative masks, clauses, variables): the models */         \
    ENTRY("lanes.packed", int64_t, bench_count,                                                \
          (PyObject *, uint64_t const *, uint64_t const *, int64_t, int))                      \
    /* (a Worker whose job has its pass open): searches the whole job */                       \
    ENTRY("lanes.packed", int, bench_search, (PyObject *))                                     \
    /* (Drawer, draws, key): the hits */                                                       \
    ENTRY("montecarlo.trials", int64_t, bench_draw, (PyObject *, int64_t, uint64_t))                \
    /* (Workspace, Clauses, room for the members): their number */                             \
    ENTRY("formula.disjoint", int64_t, bench_disjoint, (PyObject *, PyObject *, uint64_t *)) \
    /* (a deferred Extraction): fills it in */                                                 \
    ENTRY("threshold.sunflowers", int, bench_extract, (PyObject *))

typedef struct {
#define DECLARE(module, result, name, parameters) result(*name) parameters;
    EACH_KERNEL(DECLARE)
#undef DECLARE
} Kernels;

#endif
