# The logarithm of the gamma function. C's `lgamma` writes a global variable, so threads cannot share it.

from libc.math cimport M_PI, log


cdef inline double log_gamma(double x) noexcept nogil:
    """For x > 0. Stirling's series is as exact as a double from 20 on, and gamma(x) = gamma(x + 1) / x."""
    cdef double product = 1
    while x < 20:
        product *= x
        x += 1
    cdef double small = 1 / (x * x)
    cdef double series = (1.0 / 12 - small * (1.0 / 360 - small * (1.0 / 1260 - small / 1680))) / x
    return (x - 0.5) * log(x) - x + 0.5 * log(2 * M_PI) + series - log(product)
