from cnfcount._core.base.budget import Workspace

class Trace(Workspace):
    root: int
    def __len__(self) -> int: ...
