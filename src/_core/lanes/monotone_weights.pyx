"""From a formula's weights to the numbers of weighted_terms.pxd, and from their sums to a weighted count.

With each variable's weights scaled to add up to 1, the sum of the terms is the chance of a model. The count
is that chance times each variable's total weight.

The sum alternates, so floating point could lose every digit unnoticed. One pass in fixed point has an error
that is known, and gives a range that holds the count. Passes over residues give the count exactly, by the
Chinese remainder theorem, with 126 more of its bits each.
"""

import math

from libc.stdint cimport int64_t

from cnfcount._core.base.arithmetic cimport Arithmetic, ratio_of
from cnfcount._core.base.budget cimport Workspace, spend

from cnfcount._core.base.arithmetic import dyadic

cdef enum:
    TERM_BITS = 126  # after the point, so that a signed sum of about 1 fits in 128
    MODULUS_BITS = 63
    FACTOR_BITS = 256  # kept of a product of total weights, unless it must be exact


cdef tuple whole_weights(weights, int64_t variable):
    """The weights of false and true as whole numbers, and their common denominator."""
    if variable not in weights:
        return 1, 1, 1
    (false, first), (true, second) = ratio_of(weights[-variable]), ratio_of(weights[variable])
    if first == second:
        return false, true, first
    divisor = math.gcd(first, second)
    return false * (second // divisor), true * (first // divisor), first * (second // divisor)


cdef object montgomery_form(number, low, high):
    return (number << 64) % high << 64 | (number << 64) % low


def forecast_passes(weights, int64_t num_vars):
    """About how many passes an exact count takes, if `num_vars` variables occur."""
    cdef double bits = 0, zero_totals = 0, share = min(2.0 * num_vars / max(len(weights), 1), 1)
    cdef int64_t literal, stride = 1 + len(weights) // 1000, index = 0  # a sample of the weights will do
    for literal in weights:
        index += literal > 0
        if literal > 0 and index % stride == 0:
            false, true, _ = whole_weights(weights, literal)
            bits += share * stride * (abs(false) + abs(true)).bit_length()
            zero_totals += share * stride * (false + true == 0)
    return 1 + (num_vars + bits) * (1 + zero_totals) // (2 * MODULUS_BITS)


cdef class WeightedSum(Workspace):
    """The passes over one Job. `run_pass()` makes one, and returns its workers. `work` includes theirs.

    A result is a list: the count and then, if `marginals` is set and the count is not 0, the share of it in
    which each of the variables 1 .. `num_vars` is true.
    """

    cdef object job, weights, run_pass
    cdef Arithmetic arithmetic
    cdef bint marginals
    cdef int64_t num_vars
    cdef list variables  # those that occur
    cdef list whole  # their whole weights

    def __init__(self, job, weights, int64_t num_vars, bint marginals, run_pass):
        Workspace.__init__(self, job.budget)
        self.job, self.weights, self.run_pass = job, weights, run_pass
        self.num_vars, self.marginals = num_vars, marginals
        self.arithmetic = Arithmetic(job.budget)
        self.variables = job.variables()
        self.whole = [self.weights_of(variable) for variable in self.variables]

    def ranges(self):
        """The two ends of a range for each number of the result, from one pass in fixed point.

        The list is empty if a weight is negative, or if a range is not narrower than 2^-64 of its numbers.
        """
        chances, certain = [], (<object>1 << 128) - 1
        for false, true, _ in self.whole:
            if false < 0 or true < 0 or false + true == 0:
                return []
            self.spend_on(false + true)
            chance = min((true << 128) // (false + true), certain)
            chances.append((certain - chance, chance))
        self.job.weigh(self.variables, chances, certain, <object>1 << TERM_BITS, 0, self.marginals)
        workers = self.next_pass()
        sums = [self.nearest_to_zero(sum(parts), <object>1 << 128) for parts in zip(*self.sums_of(workers))]
        # A term is off by less than 5 for each literal of its clauses. No set counts twice in a marginal.
        error = 5 * (self.job.num_literals + 1) * (sum([worker.sets for worker in workers]) + 1)
        total = sums[0]
        if total <= error << 66:
            return []
        top, exponent = self.rounded_totals(())
        found = [(dyadic(top * (total - error), exponent + TERM_BITS),
                  dyadic(top * (total + error), exponent + TERM_BITS))]
        shares = {}
        for index, variable in enumerate(self.variables if self.marginals else ()):
            false, true, _ = self.whole[index]
            self.spend_on(false + true)
            made_false, made_true = sums[2 * index + 1], sums[2 * index + 2]
            part = made_true + (total - made_false - made_true) * true // (false + true)
            if true and part <= error << 66:
                return []
            shares[variable] = (self.arithmetic.quotient(part - error if true else 0, total + error),
                                self.arithmetic.quotient(part + error if true else 0, total - error))
        if self.marginals and top:
            found += [shares.get(variable) or (self.free_share(variable),) * 2
                      for variable in range(1, self.num_vars + 1)]
        return found

    def exact(self, bint rational):
        """The result. Unless it must be `rational`, the count may be off by 2^-200 of itself."""
        cdef Arithmetic arithmetic = self.arithmetic
        # Weights that add up to 0 cannot be scaled. Adding `span` to one changes the sums by its multiples.
        span = 2 * arithmetic.product(*[abs(false) + abs(true) or 1 for false, true, _ in self.whole]) + 1
        pairs = [(false, true if false + true else true + span) for false, true, _ in self.whole]
        bits = span.bit_length() * (1 + sum([false + true == 0 for false, true, _ in self.whole])) + 1
        sums = [self.nearest_to_zero(number, span) for number in self.whole_sums(pairs, bits + len(pairs))]
        count = arithmetic.quotient(sums[0], arithmetic.product(*[scale for _, _, scale in self.whole]))
        if rational:
            totals, num_plain = self.totals(set(self.variables))
            factors = [arithmetic.quotient(total, scale) for total, scale in totals]
            count = arithmetic.product(count, <object>1 << num_plain, *factors)
        else:
            top, exponent = self.rounded_totals(set(self.variables))
            count = arithmetic.product(count, dyadic(top, exponent))
        if not (self.marginals and count):
            return [count]
        parts = dict(zip(self.variables, sums[1:]))
        return [count] + [arithmetic.quotient(parts[variable], sums[0]) if variable in parts
                          else self.free_share(variable) for variable in range(1, self.num_vars + 1)]

    cdef list whole_sums(self, list pairs, bits):
        """The count under whole weights and, for marginals, with each variable true. `bits` hold each."""
        product_of_totals = self.arithmetic.product(*[false + true for false, true in pairs])
        sums, product = [0] * (1 + self.marginals * len(pairs)), 1
        modulus = (<object>1 << MODULUS_BITS) + 1
        while product.bit_length() <= bits:
            moduli = []
            while len(moduli) < 2:  # they need not be prime, only prime to each other and to the totals
                modulus -= 2
                self.spend_on(product)
                if all([math.gcd(modulus, other) == 1 for other in (*moduli, product, product_of_totals)]):
                    moduli.append(modulus)
            both = moduli[0] * moduli[1]
            inverse, scale = pow(product % both, -1, both), product_of_totals % both
            for index, residue in enumerate(self.residues(pairs, moduli[0], moduli[1])):
                self.spend_on(product)
                sums[index] += (residue * scale - sums[index]) % both * inverse % both * product
            product *= both
        return [self.nearest_to_zero(number, product) for number in sums]

    cdef list residues(self, list pairs, low, high):
        """The chance of a model and, for marginals, of one with each variable true, modulo low * high."""
        both, inverse, trues, chances = low * high, pow(low, -1, high), [], []
        for false, true in pairs:
            self.spend_on(false + true)
            chance = true * pow((false + true) % both, -1, both) % both
            trues.append(chance)
            chances.append((montgomery_form(1 - chance, low, high), montgomery_form(chance, low, high)))
        self.job.weigh(self.variables, chances, montgomery_form(1, low, high), <object>1 << 64 | 1,
                       high << 64 | low, self.marginals)
        sums = []
        for parts in zip(*self.sums_of(self.next_pass())):
            spend(&self.arena, 100)
            first = sum([part & 0xffffffffffffffff for part in parts])
            second = sum([part >> 64 for part in parts])
            sums.append(first + (second - first) * inverse % high * low)
        return sums[:1] + [true + (sums[0] - false - true) * chance
                           for false, true, chance in zip(sums[1::2], sums[2::2], trues)]

    cdef list next_pass(self):
        workers = self.run_pass()
        self.arena.work += sum([worker.work for worker in workers])
        return workers

    cdef list sums_of(self, workers):
        return [worker.weighted_sums(self.variables if self.marginals else ()) for worker in workers]

    cdef tuple totals(self, left_out):
        """Apart from some variables: each weighted one's total as a ratio, and how many have no weights."""
        cdef int64_t literal, num_plain = self.num_vars - len(left_out)
        totals = []
        for literal in self.weights:
            if literal > 0 and literal not in left_out:
                false, true, scale = self.weights_of(literal)
                num_plain -= 1
                if false + true != scale:
                    totals.append((false + true, scale))
        return totals, num_plain

    cdef tuple rounded_totals(self, left_out):
        """The product of the other variables' totals, as top / 2^exponent, in linear time."""
        totals, num_plain = self.totals(left_out)
        top, exponent = 1, -num_plain
        for total, scale in totals:
            self.spend_on(scale)
            top *= total
            shift = FACTOR_BITS + scale.bit_length() - top.bit_length()
            top = (top << shift if shift > 0 else top >> -shift) // scale
            exponent += shift
        return top, exponent

    cdef object nearest_to_zero(self, number, modulus):
        residue = self.arithmetic.divide(number, modulus)[1]
        return residue - modulus if 2 * residue > modulus else residue

    cdef object free_share(self, int64_t variable):
        false, true, _ = self.weights_of(variable)
        return self.arithmetic.quotient(true, false + true)

    cdef tuple weights_of(self, int64_t variable):
        cdef tuple whole = whole_weights(self.weights, variable)
        self.spend_on(whole[2])
        return whole

    cdef int spend_on(self, number) except -1:
        """Record the work of a few of Python's operations on a number of this length."""
        return spend(&self.arena, 200 + number.bit_length() // 4)
