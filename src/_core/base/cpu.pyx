"""Which instruction sets this processor and its operating system can run."""

cdef extern from "base/machine.h":
    int vector_level "cc_vector_level"()


def instruction_sets():
    """Their names, slowest first."""
    return ["baseline", "avx2", "avx512"][:vector_level() + 1]
