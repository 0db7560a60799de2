"""Passes over all the weights of a formula, which are too slow in Python when there are millions.

Weights map both literals of each weighted variable to a Fraction.
"""

from libc.stdint cimport int64_t

from cnfcount._core.base.arithmetic cimport Arithmetic, ratio_of
from cnfcount._core.base.budget cimport Budget, Workspace, spend

cdef enum:
    WORK_PER_VARIABLE = 200


cdef tuple over_one_denominator(Arithmetic arithmetic, Workspace clock, positive, negative):
    """The numerators of two weights over their least common denominator, and that denominator."""
    (a, b), (c, d) = ratio_of(positive), ratio_of(negative)
    spend(&clock.arena, WORK_PER_VARIABLE + (a.bit_length() + b.bit_length() + c.bit_length()) // 8)
    if b == d:
        return a, c, b
    only_b, only_d = arithmetic.cancel(b, d)
    return arithmetic.times(a, only_d), arithmetic.times(c, only_b), arithmetic.times(b, only_d)


def whole_weights(Budget budget, weights):
    """Whole numbers in place of the weights, and what a count under them must be divided by."""
    cdef Arithmetic arithmetic = Arithmetic(budget)
    cdef Workspace clock = Workspace(budget)
    cdef dict whole = {}
    cdef list scales = []
    for literal, weight in weights.items():
        if literal > 0:
            whole[literal], whole[-literal], scale = over_one_denominator(arithmetic, clock, weight,
                                                                          weights[-literal])
            scales.append(scale)
    return whole, arithmetic.product(*scales)


def total_weight_exponent(Budget budget, weights):
    """An e such that the weights of all assignments to the weighted variables add up to 2^e at most.

    It holds for their magnitudes too. Also returns whether a weight is negative. Each variable's sum is
    rounded up to a power of two, which keeps the time linear.
    """
    cdef Arithmetic arithmetic = Arithmetic(budget)
    cdef Workspace clock = Workspace(budget)
    cdef int64_t total = 0
    cdef bint is_signed = False
    for literal, weight in weights.items():
        if literal > 0:
            positive, negative, bottom = over_one_denominator(arithmetic, clock, weight, weights[-literal])
            is_signed |= positive < 0 or negative < 0
            top = abs(positive) + abs(negative)
            if top != bottom:
                exponent = top.bit_length() - bottom.bit_length()
                total += exponent + (top << max(-exponent, 0) > bottom << max(exponent, 0))
    return total, is_signed
