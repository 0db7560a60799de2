/* The embedded Python, which loads the package's modules and builds their inputs. Nothing here is timed. */
#include "harness.h"

PyObject *checked(PyObject *result) {
    if (result == NULL) {
        PyErr_Print();
        fail("a call into cnfcount failed");
    }
    return result;
}

PyObject *look_up(const char *module, const char *name) {
    PyObject *path = checked(PyUnicode_FromFormat("cnfcount._core.%s", module));
    PyObject *imported = checked(PyImport_Import(path));
    PyObject *found = checked(PyObject_GetAttrString(imported, name));
    Py_DECREF(path);
    Py_DECREF(imported);
    return found;
}

PyObject *make(const char *module, const char *class_name, const char *format, ...) {
    va_list values;
    va_start(values, format);
    PyObject *arguments = checked(Py_VaBuildValue(format, values));
    va_end(values);
    PyObject *class = look_up(module, class_name);
    PyObject *made = checked(PyObject_CallObject(class, arguments));
    Py_DECREF(arguments);
    Py_DECREF(class);
    return made;
}

PyObject *make_clauses(const Package *package, const Formula *formula) {
    PyObject *rows = checked(PyTuple_New(formula->num_clauses));
    for (int64_t clause = 0; clause < formula->num_clauses; clause++) {
        PyObject *row = checked(PyTuple_New(clause_size(formula, clause)));
        for (int index = 0; index < clause_size(formula, clause); index++) {
            int32_t literal = clause_at(formula, clause)[index];
            PyTuple_SetItem(row, index,
                            checked(PyLong_FromLong(literal & 1 ? -(literal >> 1) : literal >> 1)));
        }
        PyTuple_SetItem(rows, clause, row);
    }
    PyObject *class = look_up("formula.clauses", "Clauses");
    PyObject *clauses =
        PyObject_CallMethod(class, "from_lists", "ONi", package->budget, rows, formula->num_vars);
    Py_DECREF(class);
    return checked(clauses);
}

uint64_t take_word(PyObject *number) {
    uint64_t word = PyLong_AsUnsignedLongLongMask(checked(number));
    if (PyErr_Occurred())
        checked(NULL);
    Py_DECREF(number);
    return word;
}

static bool same_but_for_spaces(const char *left, const char *right) {
    for (;; left++, right++) {
        left += strspn(left, " ");
        right += strspn(right, " ");
        if (*left != *right || *left == '\0')
            return *left == *right;
    }
}

static void *find_entry(const char *module, const char *name, const char *declared) {
    PyObject *exports = look_up(module, "__pyx_capi__");
    PyObject *capsule = PyDict_GetItemString(exports, name);
    if (capsule == NULL)
        fail("%s has no %s: is this cnfcount built from the same sources as the harness?", module, name);
    const char *exported = PyCapsule_GetName(capsule);
    if (!same_but_for_spaces(exported, declared))
        fail("%s is `%s` in %s, but `%s` in kernels.h", name, exported, module, declared);
    void *entry = PyCapsule_GetPointer(capsule, exported);
    Py_DECREF(exports);
    return entry;
}

/* Under the name of its own executable, Python finds the virtual environment that this belongs to. */
static void start_python(void) {
    PyConfig config;
    PyConfig_InitPythonConfig(&config);
    config.install_signal_handlers = 0;
    PyStatus status = PyConfig_SetBytesString(&config, &config.program_name, PYTHON_EXECUTABLE);
    if (!PyStatus_Exception(status))
        status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (PyStatus_Exception(status))
        Py_ExitStatusException(status);
    PyGC_Disable(); /* it would search all the clauses for cycles, many times over */
}

Package load_package(const char *instruction_set) {
    Package package;
    setenv("CNFCOUNT_ISA", instruction_set, true);
    start_python();
#define LOAD(module, result, name, parameters) \
    package.kernels.name = (result(*) parameters)find_entry(module, #name, #result " " #parameters);
    EACH_KERNEL(LOAD)
#undef LOAD
    package.budget = make("base.budget", "Budget", "()");
    return package;
}
