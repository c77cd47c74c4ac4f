"""The solvers of Fajfar et al. (2017) as trees."""

from algorithms.simplex.evolved.parser import parse

# Algorithm 2: Nelder-Mead, with a shrink that moves the worst vertex alone.
TREE_NELDER_MEAD = parse("""
ifElse(refl(c, w), b,
  ifElse(exp(c, w), refl(c, w), exp(c, w), refl(c, w)),
  ifElse(refl(c, w), sw,
    refl(c, w),
    ifElse(refl(c, w), w,
      ifElse(contr(c, refl(c, w)), w, contr(c, refl(c, w)), contr(b, w)),
      ifElse(contr(c, w), w, contr(c, w), contr(b, w)))))
""")

# Algorithm 3: the best evolved solver, with the paper's marks L1 to L9.
EVOLVED = parse("""
ifElse(refl(c, w), w,
  contr(
    contr(
      ifElse(exp(c, w), c,
        ifElse(refl(c, w), c,
          contr(refl(c, w), exp(c, w)),                                     # L1
          contr(refl(c, refl(c, w)), c)),                                   # L2
        c),                                                                 # L3
      c),
    exp(c, w)),
  contr(w,
    contr(
      ifElse(
        ifElse(
          contr(refl(c, exp(c, w)), contr(ifElse(sw, c, b, c), c)), c,      # L4, L5
          refl(c, refl(c, w)),                                              # L6
          c),                                                               # L7
        c,
        refl(c, w),                                                         # L8
        contr(c, w)),                                                       # L9
      c)))
""")

# Algorithm 3 without L2, L4, L6 and L8. Algorithm 4 takes the same steps, and rounds them differently.
EVOLVED_PRUNED = parse("""
ifElse(refl(c, w), w,
  contr(contr(ifElse(exp(c, w), c, contr(refl(c, w), exp(c, w)), c), c), exp(c, w)),
  contr(w, contr(contr(c, w), c)))
""")
