"""Small frozen records. `dataclasses` would do, but importing it takes longer than most counts."""

from __future__ import annotations

from fractions import Fraction

from cnfcount._base.digits import to_short_text


class Record:
    """A subclass lists its fields as annotations, with defaults as class attributes."""

    def __init__(self, **fields: object) -> None:
        kind = type(self)
        for name in kind.__annotations__:
            if name in fields:
                vars(self)[name] = fields.pop(name)
            elif hasattr(kind, name):
                vars(self)[name] = getattr(kind, name)
            else:
                raise TypeError(f"{kind.__name__} needs the field {name!r}")
        if fields:
            raise TypeError(f"{kind.__name__} has no field {next(iter(fields))!r}")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is read-only")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is read-only")

    def __eq__(self, other: object) -> bool:
        """`stats` is left out: it depends on the threads, as no answer does."""
        if type(other) is not type(self):
            return NotImplemented
        return all(name == "stats" or value == vars(other)[name] for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash(tuple(value for value in vars(self).values() if not isinstance(value, dict | list)))

    def __repr__(self) -> str:
        return self._describe(*vars(self))

    def _describe(self, *names: str) -> str:
        fields = ", ".join(f"{name}={self._show(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({fields})"

    def _show(self, value: object) -> str:
        if isinstance(value, int | Fraction) and not isinstance(value, bool):
            return to_short_text(value)
        return repr(value)
