"""Checks that turn a setting into a plain value, or say what is wrong with it."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real

import numpy as np

from mapdiffuse._base.errors import RecipeError

MOST_BALANCE = 64


def _wrong(name: str, wanted: str, value: object) -> RecipeError:
    shown = repr(value)
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    return RecipeError(f"{name} must be {wanted}, not {shown}")


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, Real | str) and not isinstance(value, bool):
        try:
            result = float(value)
        except (OverflowError, ValueError):
            result = math.inf
        if math.isfinite(result) and low <= result <= high:
            return result
    if math.isfinite(high):
        raise _wrong(name, f"a number from {low:g} to {high:g}", value)
    raise _wrong(name, f"a number of {low:g} or more" if math.isfinite(low) else "a number", value)


def whole(name: str, value: object, low: float = -(2**31), high: float = 2**31) -> int:
    result = number(name, value, low, high)
    if not result.is_integer():
        raise _wrong(name, "a whole number", value)
    return int(result)


def items(name: str, value: object, count: int | None = None) -> tuple[object, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        result = tuple(value)
        if count is None or len(result) == count:
            return result
    raise _wrong(name, "a list" if count is None else f"a list of {count} numbers", value)


def numbers(
    name: str, value: object, count: int | None = None, low: float = -math.inf
) -> tuple[float, ...]:
    return tuple(number(f"each of {name}", item, low) for item in items(name, value, count))


def interval(name: str, value: object) -> tuple[float, float]:
    low, high = numbers(name, value, 2)
    if not 0 < high - low < math.inf:
        raise _wrong(name, "a low value and then a higher one", value)
    return low, high


def balance(name: str, value: object) -> tuple[float, ...]:
    given = numbers(name, value, low=0)
    if len(given) == 2:
        return tuple(whole(f"each of {name}", each) for each in given)
    if len(given) != 3 or not 0 < max(given) <= MOST_BALANCE * min(given):
        wanted = f"x and y, or three factors that differ at most {MOST_BALANCE}-fold"
        raise _wrong(name, wanted, value)
    return given


def flag(name: str, value: object) -> bool:
    if isinstance(value, str) and plain_word(value) in ("true", "false"):
        return plain_word(value) == "true"
    if not isinstance(value, bool | np.bool_):
        raise _wrong(name, "true or false", value)
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or plain_word(value) not in options:
        raise _wrong(name, "one of " + ", ".join(options), value)
    return plain_word(value)


def plain_word(text: str) -> str:
    return text.strip().lower()


def store(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its ``__post_init__``."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
