# The weights of a packed count. Their arithmetic is in pairs.pxd, which only the vector kernels can use.

from libc.stdint cimport uint64_t

cdef enum:
    # A floating count needs the ratios that are not 0 to multiply to this power of two at least. All that can
    # then underflow in it is far below its last bit.
    LEAST_EXPONENT = -750


cdef struct Pair:
    double first
    double second


cdef struct Moduli:
    Pair values
    Pair inverses


# Each variable's weights are scaled so that its heavier literal weighs 1, which saves half the products.
cdef struct Weights:
    uint64_t light[2][2]  # [value]: the variables whose literal of that value is the lighter of two
    Pair[128] ratios  # the weights of those literals, by variable
    bint is_modular
    Moduli moduli
    bint wants_marginals
