"""The roles of a problem's variables. roles.pxd defines them, and Python only passes them on."""

from typing import NewType

from libc.stdint cimport int32_t

from cnfcount._core.formula.checks cimport checked_variable

Roles = NewType("Roles", bytes)


def roles_of(int32_t num_vars, projection, weights):
    """Without a projection every variable is counted. `weights` is a mapping by literal, or None."""
    cdef bytearray result = bytearray([COUNTED if projection is None else HIDDEN]) * (num_vars + 1)
    cdef Role* roles = <Role*><char*>result
    for variable in projection or ():
        roles[checked_variable(variable, num_vars)] = COUNTED
    for literal in weights or ():
        roles[checked_variable(abs(<int32_t>literal), num_vars)] = WEIGHTED
    return bytes(result)
