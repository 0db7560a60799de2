from cnfcount._core.base.budget import Budget
from cnfcount._core.montecarlo.proposal import Proposal

def first_model_dimension(budget: Budget, proposal: Proposal, most: int, key: int) -> int | None: ...
