"""The weights of a packed count, from Python's fractions to pairs of doubles, and its sums back again.

Each variable's weights are divided by the heavier, which leaves 1 and a ratio. A floating count takes one
pass of the search. It is used only where nothing can cancel or underflow: no ratio is negative, and the
product of those that are not 0 is far inside a double's range. Any other count is exact. Times the
denominators of the ratios it is an integer of known length, so passes modulo small coprime numbers determine
it (the Chinese remainder theorem).
"""

import math

from cnfcount._core.base.arithmetic cimport Arithmetic, ratio_of
from cnfcount._core.base.bits cimport set_bit
from cnfcount._core.base.budget cimport Budget
from cnfcount._core.lanes.weighted cimport Sums
from cnfcount._core.lanes.weights cimport LEAST_EXPONENT, Pair

cdef enum:
    DOUBLE_PLACES = 1074  # the binary places of the smallest double
    MODULUS_BITS = 26


cdef object times_power_of_two(double value):
    """value * 2^DOUBLE_PLACES, which is whole."""
    top, bottom = (<object>value).as_integer_ratio()
    return top << (DOUBLE_PLACES + 1 - bottom.bit_length())


cdef Pair nearest_pair(top, bottom):
    """To a ratio between 2^LEAST_EXPONENT and 1, or 0."""
    cdef double first = top / bottom
    numerator, denominator = (<object>first).as_integer_ratio()
    return Pair(first, (top * denominator - numerator * bottom) / (bottom * denominator))


cdef class Ratios:
    """`weights` has those of the true and the false literal of each variable of a job, or 1 and 1.

    A count makes `passes` passes. In each, the workers run between `open_pass` and `close_pass`.
    """

    def __init__(self, Budget budget not None, list weights not None, bint rational, bint marginals):
        cdef Arithmetic arithmetic = Arithmetic(budget)
        cdef int variable
        cdef double exponent = 0, bits = 2  # a sum may have either sign
        if len(weights) > sizeof(self.weights.ratios) // sizeof(Pair):
            raise ValueError("there are too many weights")
        self.arithmetic, self.ratios, self.heavier = arithmetic, [], []
        for variable, (if_true, if_false) in enumerate(weights):
            (a, b), (c, d) = ratio_of(if_true), ratio_of(if_false)
            top, bottom = arithmetic.times(a, d), arithmetic.times(c, b)
            if abs(top) > abs(bottom):
                top, bottom, if_false = bottom, top, if_true
                set_bit(self.weights.light[0], variable)
            elif top != bottom:
                set_bit(self.weights.light[1], variable)
            top, bottom = arithmetic.cancel(top if bottom > 0 else -top, abs(bottom)) if bottom else (1, 1)
            self.ratios.append((top, bottom))
            self.heavier.append(if_false)
            rational |= top < 0
            exponent += math.log2(abs(top)) - math.log2(bottom) if top else 0
            bits += math.log2(abs(top) + bottom)
        self.weights.is_modular = rational or exponent < LEAST_EXPONENT
        self.weights.wants_marginals = marginals
        self.values = [0] * (1 + len(weights) * marginals)
        self.modulus, self.candidate = 1, 1 << MODULUS_BITS
        # The moduli stay above 2^25 for their first 48 million bits, which no count lives to see.
        self.passes = 1 + <int>(bits / (2 * MODULUS_BITS - 2)) if self.weights.is_modular else 1

    def open_pass(self):
        cdef int variable, first, second
        if not self.weights.is_modular:
            self.denominator = <object>1 << DOUBLE_PLACES
            for variable, (top, bottom) in enumerate(self.ratios):
                self.weights.ratios[variable] = nearest_pair(top, bottom)
            return
        if self.denominator is None:
            self.denominator = self.arithmetic.product(*[bottom for _, bottom in self.ratios])
        first = self.next_modulus(1)
        second = self.next_modulus(first)
        self.weights.moduli.values = Pair(first, second)
        self.weights.moduli.inverses = Pair(1.0 / first, 1.0 / second)
        for variable, (top, bottom) in enumerate(self.ratios):
            self.weights.ratios[variable] = Pair(top * pow(bottom, -1, <object>first) % first,
                                                 top * pow(bottom, -1, <object>second) % second)
        self.residues = [[0, 0] for _ in self.values]

    cdef int next_modulus(self, other) except -1:
        """One that shares no factor with the denominators, the moduli of earlier passes, or `other`."""
        while True:
            self.arithmetic.budget.check()
            self.candidate -= 1
            if math.gcd(self.denominator % self.candidate * (self.modulus % self.candidate) * other,
                        self.candidate) == 1:
                return self.candidate

    cdef int add_sums(self, const Sums* sums) except -1:
        """Take one worker's part of a pass."""
        cdef Pair pair
        cdef int index
        for index in range(len(self.values)):
            pair = sums.when_true[index - 1] if index else sums.total
            if self.weights.is_modular:
                self.residues[index][0] += int(pair.first)
                self.residues[index][1] += int(pair.second)
            else:
                self.values[index] += times_power_of_two(pair.first) + times_power_of_two(pair.second)
        return 0

    def close_pass(self):
        """Add to each value the multiple of the earlier moduli that gives it its new residues."""
        cdef int index, side
        for side in range(2 * self.weights.is_modular):
            modulus = int(self.weights.moduli.values.second if side else self.weights.moduli.values.first)
            inverse, scale = pow(self.modulus, -1, modulus), self.denominator % modulus
            for index, value in enumerate(self.values):
                missing = self.residues[index][side] * scale - value % modulus
                self.values[index] = value + missing * inverse % modulus * self.modulus
            self.modulus *= modulus

    def sums(self):
        """After the last pass: the weight of the models, and for marginals of those with a variable true."""
        scale = self.arithmetic.quotient(self.arithmetic.product(*self.heavier), self.denominator)
        values = self.values
        if self.weights.is_modular:
            values = [value - self.modulus if 2 * value > self.modulus else value for value in values]
        return [self.arithmetic.product(value, scale) for value in values]
