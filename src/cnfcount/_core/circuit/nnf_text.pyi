from cnfcount._core.base.budget import Budget, Workspace

class NnfText(Workspace):
    num_vars: int
    def __init__(self, budget: Budget, text: bytes) -> None: ...
