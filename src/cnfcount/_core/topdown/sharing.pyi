from cnfcount._core.base.budget import Workspace

class Parcel(Workspace):
    @property
    def size(self) -> int: ...
