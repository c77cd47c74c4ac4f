"""Options of suites and solvers: declared as dataclass fields, given as `name:key=value,key=value`."""

import dataclasses
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, Literal, TypeAlias, TypeVar

from suites.tools.errors import InputError, unknown
from suites.tools.textfile import TextFile

T = TypeVar("T")
# A selection of functions, dimensions or instances: text such as "1-5,8", a number, or several of either.
Numbers: TypeAlias = str | int | Iterable[int | str]

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_TIME_UNITS = {
    ("ms",): 0.001,
    ("", "s", "sec", "secs", "second", "seconds"): 1,
    ("m", "min", "mins", "minute", "minutes"): 60,
    ("h", "hr", "hour", "hours"): 3600,
}


def option(default: Any, help: str, *, low: float | None = None, high: float | None = None) -> Any:
    """Declare an option. `low` and `high` are inclusive; the field's annotation is its type.

    Types read from text: int, float, bool, str, Literal of strings, TextFile, and each `| None`.
    """
    return dataclasses.field(default=default, metadata={"help": help, "low": low, "high": high})


@dataclasses.dataclass(frozen=True)
class Configurable:
    """A frozen dataclass whose options are converted and checked on construction.

    A subclass with checks across options extends `__post_init__` and raises InputError.
    """

    def __post_init__(self) -> None:
        for field, kind in declared(type(self)):
            object.__setattr__(self, field.name, _checked(field, kind, getattr(self, field.name)))


_type_hints: Callable[[Any], dict[str, Any]] = cache(typing.get_type_hints)


def declared(cls: type) -> list[tuple[dataclasses.Field[Any], Any]]:
    """The fields of `cls` that are options, with their types."""
    hints = _type_hints(cls)
    return [(field, hints[field.name]) for field in dataclasses.fields(cls) if "help" in field.metadata]


def configure(cls: type[T], owner: str, options: Mapping[str, Any], **fixed: Any) -> T:
    """Build `cls` from a user's options, on top of those that the name `owner` stands for."""
    names = [field.name for field, _ in declared(cls)]
    if getattr(cls, "passes_options_on", False):  # to a library, in the field `passed`
        fixed["passed"] = tuple(sorted(item for item in options.items() if item[0].lower() not in names))
        options = {key: value for key, value in options.items() if key.lower() in names}
    given = {known_key(key, names, f"option of {owner}"): value for key, value in options.items()}
    try:
        return cls(**{**fixed, **given})
    except InputError as error:
        raise InputError(f"{owner}: {error}") from None


def known_key(key: str, names: Iterable[str], kind: str) -> str:
    """The name that `key` spells, in any letter case and with either `-` or `_`."""
    names = list(names)
    if key in names:
        return key
    for name in names:
        if name.lower().replace("-", "_") == key.strip().lower().replace("-", "_"):
            return name
    raise unknown(kind, key, names)


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split `name:a=1,b=2` into the name and its options. The name may itself hold colons."""
    start = re.search(r":\s*[\w-]+\s*=", spec)
    if start is None:
        return spec.strip().rstrip(":"), {}
    options: dict[str, str] = {}
    # A comma starts an option only where a key follows, so values may hold commas.
    for pair in re.split(r",(?=\s*[\w-]+\s*=)", spec[start.start() + 1 :]):
        key, _, value = (part.strip() for part in pair.partition("="))
        if key in options:
            raise InputError(f"The option {key!r} is given twice in {spec!r}. Keep one.")
        options[key] = value
    return spec[: start.start()].strip(), options


def changed(configured: Any) -> dict[str, Any]:
    """The options that differ from their defaults."""
    pairs = ((field, getattr(configured, field.name)) for field, _ in declared(type(configured)))
    return {field.name: value for field, value in pairs if value != field.default}


def join_spec(name: str, options: Mapping[str, Any]) -> str:
    """The canonical text of a name with its options."""
    pairs = ",".join(f"{key}={spell(value)}" for key, value in sorted(options.items()))
    return f"{name}:{pairs}" if pairs else name


def spell(value: Any) -> str:
    """An option's value as a user would type it."""
    if isinstance(value, TextFile):
        return value.name
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _checked(field: dataclasses.Field[Any], kind: Any, value: Any) -> Any:
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        kinds = [member for member in typing.get_args(kind) if member is not type(None)]
        if len(kinds) > 1:  # the code that reads it tells the forms apart
            return value
        if value is None or (isinstance(value, str) and value.lower() == "none"):
            return None
        kind = kinds[0]
    value = convert(field.name, kind, value)
    low, high = field.metadata["low"], field.metadata["high"]
    if low is not None and value < low:
        raise InputError(f"{field.name} must be at least {low:g}, not {value}.")
    if high is not None and value > high:
        raise InputError(f"{field.name} must be at most {high:g}, not {value}.")
    return value


def convert(name: str, kind: Any, value: Any) -> Any:
    """`value`, which may be text, as the type `kind`. Values of other types pass unchanged."""
    if typing.get_origin(kind) is Literal:
        return known_key(str(value), typing.get_args(kind), f"value of {name}")
    if kind is bool:
        word = str(value).strip().lower()
        if word not in _YES + _NO:
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return word in _YES
    if kind in (int, float):
        return _number(name, kind, value)
    if kind is TextFile and isinstance(value, str | os.PathLike):
        return TextFile.read(value)
    return value


def seconds(name: str, value: Any) -> float | None:
    """A time such as 90, 30s, 20m or 1.5h."""
    if value is None or str(value).lower() == "none":
        return None
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?\s*([a-z]*)", str(value).strip().lower())
    unit = found and next((size for words, size in _TIME_UNITS.items() if found[3] in words), None)
    if not found or not unit or (time := float(found[1] + (found[2] or "")) * unit) <= 0:
        raise InputError(f"{name} takes a time such as 90, 30s, 20m or 1.5h, not {value!r}.")
    return time


def plain_digits(name: str, text: str) -> str:
    """Text that `float` reads, for a count that may be written as 10,000 or 10k."""
    text = text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0|[1-9]\d{0,2}(\.\d{3}){2,}", text):
        raise InputError(
            f"{name} {text} is ambiguous: the dot may mark thousands. Write {text.replace('.', '')}."
        )
    if re.fullmatch(r"[1-9]\d{0,2}([,'’\s]\d{3})+", text):
        return re.sub(r"\D", "", text)
    found = re.fullmatch(r"(\d+\.?\d*)\s*([kKM])", text)
    return f"{found[1]}e{6 if found[2] == 'M' else 3}" if found else text


def _number(name: str, kind: type, value: Any) -> int | float:
    if kind is int and isinstance(value, str):
        value = plain_digits(name, value)
    if kind is int and isinstance(value, str | numbers.Integral) and re.fullmatch(r"-?\d{1,30}", str(value)):
        return int(str(value))  # exact beyond 2**53, for seeds
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        wanted = "a whole number" if kind is int else "a finite number"
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return kind(number)
