"""Random rules, and what they mean, written without the project's interpreter."""

from hypothesis import strategies as st

rules = st.recursive(
    st.sampled_from(["b", "sb", "sw", "w", "c", ("refl", "c", "w"), ("contr", "c", "w")]),
    lambda rule: st.one_of(
        st.tuples(st.sampled_from(["refl", "exp", "contr"]), rule, rule),
        st.tuples(st.just("ifElse"), rule, rule, rule, rule),
    ),
    max_leaves=25,
)


def terminals(vertices):
    """From vertices that are sorted, the best first."""
    centroid = sum(vertices[:-1]) / (len(vertices) - 1)
    return {"b": vertices[0], "sb": vertices[1], "sw": vertices[-2], "w": vertices[-1], "c": centroid}


def point_of(rule, f, points):
    if isinstance(rule, str):
        return points[rule]
    a, b = point_of(rule[1], f, points), point_of(rule[2], f, points)
    if rule[0] == "ifElse":
        return point_of(rule[3] if f(a) < f(b) else rule[4], f, points)
    return {"refl": 2 * a - b, "exp": 3 * a - 2 * b, "contr": (a + b) / 2}[rule[0]]
