"""Making rules smaller: the paper's edit step, and the removal of rarely taken branches."""

from collections.abc import Iterator, Sequence

from algorithms.simplex.evolved.language import IF_ELSE, Rule

# How often each ifElse, in prefix order, took its first and its second branch.
BranchCounts = Sequence[Sequence[int]]

# (x, y) for which f(x) < f(y) never holds in a sorted simplex. The converse pairs are not always
# true, since vertices can tie; and (sw, sb) is missing because in one dimension sw is b.
_NEVER = frozenset({("w", "b"), ("w", "sb"), ("w", "sw"), ("sw", "b"), ("sb", "b")})


def edit(rule: Rule) -> Rule:
    """Remove the parts that have no effect, on any function and in any dimension."""
    return _edit(rule, dict.fromkeys(_NEVER, False))


def _edit(rule: Rule, settled: dict[tuple[Rule, Rule], bool]) -> Rule:
    """`settled` has the outcome of each comparison that is known at this place in the tree."""
    if isinstance(rule, str):
        return rule
    left, right = _edit(rule[1], settled), _edit(rule[2], settled)
    if rule[0] != IF_ELSE:
        return left if left == right else (rule[0], left, right)
    outcome = False if left == right else settled.get((left, right))
    if outcome is not None:
        return _edit(rule[3] if outcome else rule[4], settled)
    then = _edit(rule[3], settled | {(left, right): True, (right, left): False})
    otherwise = _edit(rule[4], settled | {(left, right): False})
    return then if then == otherwise else (IF_ELSE, left, right, then, otherwise)


def prune(rule: Rule, counts: BranchCounts, share: float) -> Rule:
    """Drop each branch that its ifElse took in at most this share of its decisions."""
    return edit(_prune(rule, iter(counts), share))


def _prune(rule: Rule, counts: Iterator[Sequence[int]], share: float) -> Rule:
    if isinstance(rule, str):
        return rule
    if rule[0] != IF_ELSE:
        return (rule[0], _prune(rule[1], counts, share), _prune(rule[2], counts, share))
    taken, passed = next(counts)
    left, right, then, otherwise = [_prune(argument, counts, share) for argument in rule[1:]]
    if min(taken, passed) <= share * (taken + passed):
        return then if taken > passed else otherwise
    return (IF_ELSE, left, right, then, otherwise)
