from cnfcount._core.base.budget import Workspace

class Trace(Workspace):
    def __len__(self) -> int: ...
