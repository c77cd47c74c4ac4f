"""`auto`, and its parts. Two of them, `cma-es` and `bfgs`, also run alone."""
