from collections.abc import Iterable
from typing import NewType

Roles = NewType("Roles", bytes)

def roles_of(num_vars: int, projection: Iterable[int] | None, weights: Iterable[int] | None) -> Roles: ...
