"""The record of a search, from which a circuit is built. The layout is in trace.pxd."""

from cnfcount._core.base.budget cimport Workspace


cdef class Trace(Workspace):
    def __len__(self):
        return self.starts.size
