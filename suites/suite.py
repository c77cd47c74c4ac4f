"""What a suite is, and how a user selects among its problems."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from suites.options import Configurable
from suites.problem import Problem
from suites.tools.errors import InputError, unknown

T = TypeVar("T")

MAX_SELECTED = 100_000


@dataclass(frozen=True)
class Selection:
    """The `--functions`, `--dims` and `--instances` of a command. None is the suite's default."""

    functions: tuple[int | str, ...] | None = None  # numbers, or names
    dims: tuple[int, ...] | None = None
    instances: tuple[int, ...] | None = None

    @classmethod
    def parse(cls, functions: Any = None, dims: Any = None, instances: Any = None) -> "Selection":
        """From text such as "1-5, 8", a number, or a sequence of either."""
        return cls(
            _parse("functions", functions, names=True), _parse("dims", dims), _parse("instances", instances)
        )

    def among(self, problems: Sequence[Problem]) -> list[Problem]:
        """Filter a fixed list of problems. Asking for what the list lacks is an error."""
        chosen = list(problems)
        if self.functions is not None:
            names, groups = [(p.name, p.function) for p in chosen], {p.function: p.group for p in chosen}
            numbers = set(self.function_numbers(names, groups))
            chosen = [p for p in chosen if p.function in numbers]
        dims = set(pick("dimension", self.dims, sorted({p.dimension for p in chosen})))
        chosen = [p for p in chosen if p.dimension in dims]
        instances = set(pick("instance", self.instances, sorted({p.instance for p in chosen})))
        return [p for p in chosen if p.instance in instances]

    def function_numbers(
        self, numbers: Mapping[str, int] | Iterable[tuple[str, int]], groups: dict[int, str] | None = None
    ) -> list[int]:
        """The selected functions, from the suite's number for each name, and each number's group.

        Where functions share a name, give pairs of a name and a number.
        """
        names = list(numbers.items() if isinstance(numbers, Mapping) else numbers)
        valid = sorted({number for _, number in names})
        if self.functions is None:
            return valid
        chosen: set[int] = set()
        for wanted in self.functions:
            chosen.update(numbers_named(wanted, names, groups or {}) if isinstance(wanted, str) else [wanted])
        return pick("function", sorted(chosen), valid)


def numbers_named(word: str, names: list[tuple[str, int]], groups: dict[int, str]) -> Iterable[int]:
    """A name comes before a group, and both before the reports' way of writing numbers: f1 or f1-f5."""
    for pairs in (names, [(group, number) for number, group in groups.items()]):
        exact = [number for name, number in pairs if name == word]
        if found := exact or [number for name, number in pairs if _fold_name(name) == _fold_name(word)]:
            return found
    if spelt := numbers_of_f(word):
        return spelt
    known = dict.fromkeys([*(name for name, _ in names), *groups.values()])
    raise unknown("function", word, filter(None, known))


def numbers_of_f(word: str) -> tuple[int, ...]:
    """The numbers of f3 or f1-f5; none for any other word."""
    is_numbers = re.fullmatch(r"(?i)f\d+(\s*[-–]\s*f?\d+)?", word)
    return _parse("functions", word.lower().replace("f", "")) if is_numbers else ()


@dataclass(frozen=True)
class Suite(Configurable):
    """A frozen dataclass of options that makes problems."""

    budget: ClassVar[str] = "1000D"  # the default
    restarts: ClassVar[bool] = False  # whether a solver that stops early is started again
    variants: ClassVar[bool] = True  # whether it takes noise, rotation and the like
    needs_adapters: ClassVar[bool] = False  # whether it has constraints, integers or two objectives
    has_any_scale: ClassVar[bool] = False  # whether its bounds may be far and its variables tiny
    # Third-party distributions that define the problems. They must be installed, and identify a run.
    packages: ClassVar[tuple[str, ...]] = ()

    def problems(self, selection: Selection) -> list[Problem]:
        """The selected problems. Raises InputError for a selection that the suite cannot meet."""
        raise NotImplementedError

    def seconds_per_evaluation(self, problem: Problem) -> float:
        """For a suite so slow that the user should hear of it before the runs start."""
        return 0.0


def pick(kind: str, wanted: Sequence[int] | None, valid: Sequence[int]) -> list[int]:
    """The wanted numbers, all of which must be valid; by default all valid ones."""
    if wanted is None:
        return list(valid)
    if missing := sorted(set(wanted).difference(valid)):
        raise InputError(f"There is no {kind} {spell_numbers(missing)} here. Valid: {spell_numbers(valid)}.")
    return list(wanted)


def spell_numbers(numbers: Iterable[int]) -> str:
    """Numbers in the form that a selection takes: 1-5,8."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][-1] == number - 1:
            spans[-1].append(number)
        else:
            spans.append([number])
    return ",".join(f"{s[0]}-{s[-1]}" if len(s) > 2 else ",".join(map(str, s)) for s in spans)


def _fold_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()


def _parse(flag: str, given: Any, names: bool = False) -> Any:
    if given is None:
        return None
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    numbers: set[int] = set()
    words: list[str] = []
    # A space separates two numbers, but not the words of a name.
    parts = (part for item in items for part in re.split(r"[,;]|(?<=\d)\s+(?=[fF]?\d)", str(item)))
    for part in map(str.strip, parts):
        part = part if flag != "dims" else re.sub(r"(?<=\d)-?[dD]$", "", part)
        if span := re.fullmatch(r"(\d{1,15})(?:\s*[-–]\s*(\d{1,15}))?", part):
            first, last = int(span[1]), int(span[2] or span[1])
            if not 1 <= first <= last:
                raise InputError(f"--{flag} {part}: numbers start at 1, and ranges go upwards, as in 1-5.")
            if len(numbers) + last - first >= MAX_SELECTED:
                raise InputError(f"--{flag} selects more than the limit of {MAX_SELECTED:,} values.")
            numbers.update(range(first, last + 1))
        elif names and part:
            words.append(part)
        elif part:
            raise InputError(f"--{flag} takes whole numbers and ranges such as 2,5 or 1-15, not {part!r}.")
    if not numbers and not words:
        raise InputError(f"--{flag} is empty. Give numbers such as 2,5 or 1-15, or leave it out.")
    return (*sorted(numbers), *words)
