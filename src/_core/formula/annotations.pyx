"""The names and weights that the scanner kept, as Python's objects.

A file can hold millions of these lines, so their usual forms are read here. The rare ones (a name with an
escape, a number too long for a word) go to the general parsers in Python, which also word the errors.
"""

from libc.stdint cimport int64_t
from libc.string cimport memcmp, strlen

from cnfcount._core.base.arithmetic cimport in_lowest_terms
from cnfcount._core.base.budget cimport option, spend
from cnfcount._core.formula.reader cimport Entry, Notes
from cnfcount._core.formula.tokens cimport Cursor, is_digit, is_line_end, read_digits, skip_line, skip_word

from fractions import Fraction

from cnfcount._core.formula.reader import Malformed, quoted

cdef enum:
    NAME_BYTES = 200  # what Python needs for a variable and a short text in a dict
    LITERAL_BYTES = 100  # for a literal in a dict
    FRACTION_BYTES = 120
    MOST_PLACES = 60  # of a decimal that is read here


cdef inline bint is_word(Cursor text, int64_t size, const char* word) noexcept nogil:
    return size == <int64_t>strlen(word) and memcmp(text, word, size) == 0


cdef bint could_be_name(Cursor text, int64_t size) noexcept nogil:
    """Neither a clause that was commented out, nor a remark such as `c 12 clauses`."""
    cdef int64_t index = 0
    while index < size and (is_digit(text[index]) or text[index] in b"- \t"):
        index += 1
    return index < size and not (is_word(text, size, "clauses") or is_word(text, size, "variables")
                                 or is_word(text, size, "vars") or is_word(text, size, "literals"))


cdef str text_of(Cursor text, int64_t size):
    try:
        return (<const char*>text)[:size].decode("utf-8")
    except UnicodeDecodeError:
        return (<const char*>text)[:size].decode("latin-1")


def is_plain_name(name):
    """Whether `c 12 NAME` names a variable wherever it stands."""
    if not name.isprintable() or " " in name:
        return False
    cdef bytes text = name.encode()
    return could_be_name(text, len(text))


def names_in(Notes comments not None, Notes variable_names not None, Notes quoted_names not None,
             int64_t num_vars):
    """The names in `c 12 NAME`, `c varname 12 NAME` and `c p name 12 "NAME"`, in rising order of rank.

    The first kind is easily confused with other comments. `c 12 Heated seats` looks like prose and `c 12 0`
    like a clause, so they are names only if the comments number most of the variables, as a table of names
    does. A number, as in `c 12 64`, is a name only if some other variable is named by a word.
    """
    cdef dict names = {}, phrases = {}, numbers = {}, zeros = {}, table
    cdef Entry entry
    cdef Cursor text
    cdef int64_t index, size, number = 0
    cdef Notes notes
    for notes in (comments, variable_names, quoted_names):
        notes.budget.charge(notes.entries.texts.size + NAME_BYTES * min(notes.entries.size, num_vars))
    for index in range(comments.entries.size):
        entry = comments.entries.data[index]
        text = comments.entries.texts.data + entry.start
        size = skip_line(text) - text
        spend(&comments.arena, 40 + size)
        if not 1 <= entry.number <= num_vars:
            continue
        if could_be_name(text, size):
            table = names if skip_word(text) == text + size else phrases
        elif read_digits(text, &number) == text + size:
            table = zeros if is_word(text, size, "0") else numbers
        else:
            continue
        table.setdefault(entry.number, text_of(text, size))
    if phrases or zeros or numbers:
        table = zeros | numbers | phrases | names if names else phrases
        if 2 * len(table) > num_vars:
            names = table
        elif names:
            names = numbers | names
    for index in range(variable_names.entries.size):
        entry = variable_names.entries.data[index]
        text = variable_names.entries.texts.data + entry.start
        size = skip_line(text) - text
        spend(&variable_names.arena, 40 + size)
        if 1 <= entry.number <= num_vars:
            names[entry.number] = text_of(text, size)
    for index in range(quoted_names.entries.size):
        entry = quoted_names.entries.data[index]
        text = quoted_names.entries.texts.data + entry.start
        size = skip_line(text) - text
        spend(&quoted_names.arena, 40 + size)
        if size > 2 and text[0] == c'"' and text[size - 1] == c'"':
            name = unquote(text, size, entry.line)
            if 1 <= entry.number <= num_vars:
                names[entry.number] = name
    return names


cdef str unquote(Cursor text, int64_t size, int64_t line):
    cdef int64_t index = 1
    while text[index] >= 32 and text[index] != c'"' and text[index] != c"\\":
        index += 1
    if index == size - 1:
        return text_of(text + 1, size - 2)
    import json
    try:
        return json.loads(text_of(text, size))
    except ValueError:
        raise Malformed(line, "a quoted name must be a JSON string") from None


cdef inline Cursor append_digits(Cursor at, int64_t* value) noexcept nogil:
    """Stops at a digit if the number would outgrow a word."""
    while is_digit(at[0]) and value[0] < <int64_t>900000000000000000LL:
        value[0] = 10 * value[0] + (at[0] - 48)
        at += 1
    return at


cdef object short_number(Cursor at, list powers_of_five):
    """A decimal or `A/B` whose digits fit a word; None for any other text."""
    cdef int64_t sign = -1 if at[0] == c"-" else 1, top = 0, bottom = 0, power = 0, exponent = 0
    cdef Cursor start = at + (at[0] in b"+-")
    cdef bint shrinks
    at = append_digits(start, &top)
    cdef int64_t whole_digits = at - start
    if at[0] == c"/":
        at = append_digits(at + 1, &bottom)
        return Fraction(sign * top, bottom) if whole_digits and bottom and is_line_end(at[0]) else None
    if at[0] == c".":
        start = at + 1
        at = append_digits(start, &top)
        power = start - at
    if whole_digits == 0 and power == 0:
        return None
    if at[0] in b"eE":
        shrinks = at[1] == c"-"
        start = at + 1 + (at[1] in b"+-")
        at = read_digits(start, &exponent)
        if at == start:
            return None
        power += -exponent if shrinks else exponent
    if not is_line_end(at[0]) or not -MOST_PLACES <= power <= MOST_PLACES:
        return None
    if power >= 0:
        return in_lowest_terms((sign * top * powers_of_five[power]) << <object>power, 1)
    cdef int64_t twos = -power, fives = -power
    while twos and top % 2 == 0:
        top, twos = top // 2, twos - 1
    while fives and top % 5 == 0:
        top, fives = top // 5, fives - 1
    return in_lowest_terms(sign * top, powers_of_five[fives] << <object>twos)


def weights_in(Notes notes not None, set counted, parse):
    """The weights by literal, and the first line that was left out because its variable is not counted.

    `counted` is None if all variables are. `parse` takes the texts that are not read here.
    """
    cdef dict table = {}, known = {}
    cdef list powers_of_five = [1]
    cdef int64_t index, outside_line = 0
    cdef double remembered = option(&notes.arena, "read_shared_weights")
    cdef Entry entry
    cdef Cursor start
    cdef bytes text
    for index in range(MOST_PLACES):
        powers_of_five.append(5 * powers_of_five[index])
    notes.budget.charge((LITERAL_BYTES + FRACTION_BYTES) * notes.entries.size)
    for index in range(notes.entries.size):
        entry = notes.entries.data[index]
        start = notes.entries.texts.data + entry.start
        text = start[:skip_line(start) - start]
        spend(&notes.arena, 200 + len(text))
        if counted is not None and max(entry.number, -entry.number) not in counted:
            outside_line = outside_line or entry.line
            continue
        weight = known.get(text)
        if weight is None:
            weight = short_number(start, powers_of_five) if len(text) <= 2 * MOST_PLACES else None
            if weight is None:
                try:
                    weight = known[text] = parse(text.decode("latin-1"))
                except ValueError as error:
                    raise Malformed(entry.line, f"the weight {quoted(text)} {error}") from None
            elif len(known) < remembered:
                known[text] = weight
        earlier = table.setdefault(entry.number, weight)
        if earlier is not weight and earlier != weight:
            raise Malformed(entry.line, f"literal {entry.number} already has another weight")
    return table, outside_line


def rules_out_cachet(Notes notes not None, dict table not None):
    """Whether a literal is negative, or a weight is above 1 while none is Cachet's special -1."""
    cdef bint above_one = False, minus_one = False
    for literal, weight in table.items():
        spend(&notes.arena, 100)
        if literal < 0:
            return True
        top, bottom = weight.as_integer_ratio()
        above_one |= top > bottom
        minus_one |= top == -bottom
    return above_one and not minus_one


def add_ones(Notes notes not None, dict table not None):
    """Give the weight 1 to each literal that lacks a weight while its opposite has one."""
    one = Fraction(1)
    notes.budget.charge(LITERAL_BYTES * len(table))
    for literal in list(table):
        spend(&notes.arena, 50)
        table.setdefault(-literal, one)


def add_complements(Notes notes not None, dict table not None):
    """Where only one literal has a weight W, give the other 1 - W. Returns those with W outside 0 .. 1."""
    cdef dict complements = {}  # by identity, since hashing a Fraction is slow
    cdef list others = []
    cdef double remembered = option(&notes.arena, "read_shared_weights")
    notes.budget.charge((LITERAL_BYTES + FRACTION_BYTES) * len(table))
    for literal in list(table):
        spend(&notes.arena, 200)
        if -literal in table:
            continue
        weight = table[literal]
        opposite = complements.get(id(weight))
        if opposite is None:
            top, bottom = weight.as_integer_ratio()
            if not 0 <= top <= bottom:
                others.append(literal)
                continue
            opposite = in_lowest_terms(bottom - top, bottom)
            if len(complements) < remembered or bottom.bit_length() > 4 * MOST_PLACES:
                complements[id(weight)] = opposite
        table[-literal] = opposite
    return others
