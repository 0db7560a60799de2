/* Precedes every module of a build for the stable ABI, to keep `inspect` out of the start-up.
 *
 * The limited API hides the flags of code objects, so Cython imports `inspect` to read them, which takes half as
 * long as all else that the command loads. The flags have never changed, and are given here. Cython then reads none,
 * but still makes the import, so that one is turned to a module that is always loaded.
 */
#ifndef CNFCOUNT_STABLE_ABI_H
#define CNFCOUNT_STABLE_ABI_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <string.h>

#define CO_OPTIMIZED 0x0001
#define CO_NEWLOCALS 0x0002
#define CO_VARARGS 0x0004
#define CO_VARKEYWORDS 0x0008
#define CO_GENERATOR 0x0020
#define CO_COROUTINE 0x0080
#define CO_ASYNC_GENERATOR 0x0200

#define PyImport_ImportModule(name) PyImport_ImportModule(strcmp(name, "inspect") ? (name) : "sys")

#endif
