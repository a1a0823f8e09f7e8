"""A dictionary that cannot change, for the fields of immutable data classes."""

from __future__ import annotations

from typing import Any, NoReturn, TypeVar

Value = TypeVar("Value")


class FrozenDict(dict[str, Value]):
    """Unlike MappingProxyType, it can be hashed, pickled and written as JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; use dataclasses.replace for a changed copy")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def set_fields(target: object, **values: object) -> None:
    """Store checked values on a frozen data class, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(target, name, value)
