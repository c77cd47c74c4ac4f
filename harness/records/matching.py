"""Which problems of several sources are the same. A user's problems are numbered anew in each source."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from harness.records.definition import Definition, definition_of, difference
from harness.records.grouping import gathered, problem_of, same_start
from harness.records.run import Run
from suites.catalogue import SUITES
from suites.options import split_spec

Function = tuple[str, int]  # a suite and a number in it


class Seen(NamedTuple):
    """What one source knows of a problem."""

    name: str
    definition: Definition | None
    start: float | None  # f(x0)
    exact: bool  # whether that value is known to have no noise
    maximize: bool | None = None


Problems = dict[tuple[int, int], Seen]  # of one function, by dimension and instance
Listing = dict[Function, Problems]


class Clash(NamedTuple):
    """A function that has the name or the number of a known one, and yet is another."""

    known: Function
    name: str
    reason: str  # a clause

    def described(self) -> str:
        return f"f{self.known[1]} ({self.name})" if self.name else f"f{self.known[1]}"


class Admitted(NamedTuple):
    moved: dict[Function, Function]  # those that are known by another number or suite from now on
    matched: set[Function]  # those that were known already
    clashes: dict[Function, Clash]


def listing_of(runs: Iterable[Run]) -> Listing:
    listing: Listing = {}
    for run in runs:
        start = run.sign * run.f_start if run.indicator.relative and run.f_start is not None else None
        exact = start is not None and run.start_is_exact
        add_seen(listing, problem_of(run), Seen(run.name, definition_of(run), start, exact, run.maximize))
    return listing


def add_seen(listing: Listing, problem: tuple[str, int, int, int], seen: Seen) -> None:
    """Of the runs on a problem, one that shows its start to be exact tells the most."""
    problems = listing.setdefault(problem[:2], {})
    if problem[2:] not in problems or (seen.exact and not problems[problem[2:]].exact):
        problems[problem[2:]] = seen


class Roster:
    """The functions of the sources so far. Those of one source are never taken for each other."""

    def __init__(self, first: Listing | None = None) -> None:
        self._known: Listing = dict(first or {})

    def admit(self, listing: Listing, taken: Iterable[Function] = ()) -> Admitted:
        """Match a source's functions with the known ones, and give the others numbers of their own.

        A new number is none of those in `taken`.
        """
        built_in = {function for function in listing if _is_built_in(function[0])}
        matches = self._matches({f: problems for f, problems in listing.items() if f not in built_in})
        places, clashes = dict(matches), {}
        for function in built_in:
            places[function], reason = self._place_of_built_in(function, listing[function])
            if reason:
                clashes[function] = Clash(function, _name(listing[function]), reason)
            if places[function] in self._known:
                matches[function] = places[function]

        unmatched = {function: listing[function] for function in listing if function not in places}
        clashes |= self._clashes(unmatched, set(matches.values()))
        last: dict[str, int] = {}
        for suite, number in (*self._known, *listing, *taken):
            last[suite] = max(number, last.get(suite, 0))
        for suite, number in unmatched:
            if (suite, number) in self._known:
                last[suite] += 1
                places[suite, number] = suite, last[suite]
            else:
                places[suite, number] = suite, number
        for function, place in places.items():
            self._known[place] = _better_known(self._known.get(place, {}), listing[function])
        moved = {function: place for function, place in places.items() if place != function}
        return Admitted(moved, set(matches), clashes)

    def _place_of_built_in(self, function: Function, problems: Problems) -> tuple[Function, str]:
        """Its number is fixed, so another revision of it goes under another suite's name."""
        revisions = _revisions(problems)
        if not revisions or _revisions(self._known.get(function, {})) in ({}, revisions):
            return function, ""
        suite, number = function
        known = next(iter(_revisions(self._known[function]).values()))
        revision, definition = next(iter(revisions.items()))
        return (f"{suite} (revision {revision})", number), difference(known, definition)

    def _matches(self, listing: Listing) -> dict[Function, Function]:
        matches: dict[Function, Function] = {}
        free = dict(self._known)
        for clue in _CLUES if listing and free else ():
            theirs = _by_clue(free, clue)
            for key, ours in _by_clue({f: listing[f] for f in listing if f not in matches}, clue).items():
                # A name that several problems share does not say which is which.
                if clue in _NEED_UNIQUE and (len(ours) > 1 or len(theirs.get(key, ())) > 1):
                    continue
                for function in (function for function in ours if function not in matches):
                    for known in (known for known in theirs.get(key, ()) if known in free):
                        both_named = clue is _number and _name(listing[function]) and _name(free[known])
                        if not both_named and not _difference(listing[function], free[known]):
                            matches[function] = known
                            del free[known]
                            break
        return matches

    def _clashes(self, unmatched: Listing, taken: set[Function]) -> dict[Function, Clash]:
        free = {function: problems for function, problems in self._known.items() if function not in taken}
        namesakes, clashes = _by_clue(free, _named), {}
        for function, problems in unmatched.items():
            candidates = [known for key in _named(function, problems) for known in namesakes.get(key, ())]
            nameless = function in free and not (_name(problems) and _name(free[function]))
            if function in candidates or nameless:
                candidates = [function]
            if candidates:
                reason = _difference(problems, free[candidates[0]]) or "several problems have that name"
                clashes[function] = Clash(candidates[0], _name(problems), reason)
        return clashes


def _is_built_in(suite: str) -> bool:
    return split_spec(suite)[0] in SUITES


def _name(problems: Problems) -> str:
    return next(iter(problems.values())).name


def _revisions(problems: Problems) -> dict[int, Definition]:
    definitions = (seen.definition for seen in problems.values() if seen.definition is not None)
    return {definition.revision: Definition(revision=definition.revision) for definition in definitions}


def _better_known(known: Problems, new: Problems) -> Problems:
    """Join what two sources know. A full definition replaces a bare name, such as a table gives."""
    vague = {place for place, seen in known.items() if not (seen.definition and seen.definition.code)}
    better = {place: seen for place, seen in new.items() if place in vague and seen.definition is not None}
    return new | known | better


def _difference(first: Problems, second: Problems) -> str:
    for place in sorted(first.keys() & second.keys()):
        a, b = first[place], second[place]
        reason = difference(a.definition, b.definition)
        if not reason and {a.maximize, b.maximize} == {True, False}:
            return "one is maximised and the other minimised"
        # Other bounds or another x0 say more than f(x0) does, and f(x0) says more than other code.
        only_code_differs = not reason or "code" in reason
        if only_code_differs and (a.exact or b.exact) and not same_start(a.start, b.start):
            return "f(x0) differs"
        if reason:
            return reason
    return ""


Clue = Callable[[Function, Problems], Iterator[Hashable]]


def _by_clue(listing: Listing, clue: Clue) -> dict[Hashable, list[Function]]:
    return gathered(
        (key, function) for function in listing for key in dict.fromkeys(clue(function, listing[function]))
    )


def _content(function: Function, problems: Problems) -> Iterator[Hashable]:
    for place, seen in problems.items():
        if (known := seen.definition) is not None:
            for code in filter(None, (known.code, known.written)):
                yield place, code, known.start, known.bounds, known.kind


def _released(function: Function, problems: Problems) -> Iterator[Hashable]:
    for seen in problems.values():
        if seen.definition is not None and seen.definition.released:
            yield function[0], seen.definition.released


def _named(function: Function, problems: Problems) -> Iterator[Hashable]:
    if name := _name(problems):
        yield function[0], unicodedata.normalize("NFC", name).casefold()


def _number(function: Function, problems: Problems) -> Iterator[Hashable]:
    yield function


def _start(function: Function, problems: Problems) -> Iterator[Hashable]:
    return ((place, f"{seen.start:.8g}") for place, seen in problems.items() if seen.start is not None)


def _all_of(first: Clue, second: Clue) -> Clue:
    return lambda *entry: ((a, b) for a in first(*entry) for b in second(*entry))


def _bare_name(function: Function, problems: Problems) -> Iterator[Hashable]:
    yield _name(problems)


_named_start = _all_of(_named, _start)
# From the surest to the weakest. Names and numbers only choose among copies, or stand in where a source
# knows nothing else. A number alone will do only if one side has no name.
_CLUES = (
    _all_of(_content, _all_of(_bare_name, _number)),
    _all_of(_content, _bare_name),
    _content,
    _released,
    _all_of(_named_start, _number),
    _named_start,
    _all_of(_named, _number),
    _named,
    _number,
)
_NEED_UNIQUE = (_named_start, _named)
