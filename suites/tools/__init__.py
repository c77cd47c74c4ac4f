"""Tools that every layer uses: errors, text files, digests of code, and numba's internals."""
