"""What `explain` returns."""

import dataclasses


@dataclasses.dataclass(frozen=True, kw_only=True)
class Explanation:
    """`features` holds what was measured. Its keys are for people to read, and may change."""

    __module__ = "cnfcount"

    features: dict[str, int | float | str] = dataclasses.field(hash=False)
    method: str
    reason: str

    def __str__(self) -> str:
        shown = {key: f"{item:g}" if isinstance(item, float) else item for key, item in self.features.items()}
        rows = {**shown, "method": self.method, "reason": self.reason}
        width = max(map(len, rows))
        return "\n".join(f"{name.replace('_', ' '):{width}}  {value}" for name, value in rows.items())
