name: Python and kernels
description: Set up Python, and keep the compiled kernels from one run of a job to the next

inputs:
  python-version:
    description: The version of Python
    required: true

runs:
  using: composite
  steps:
    - uses: actions/setup-python@v5
      with:
        python-version: ${{ inputs.python-version }}
        cache: pip
    # Any earlier cache is safe to restore. A kernel's file is used only for the same sources, numba version
    # and processor (suites/tools/kernel_cache.py), so only what has changed is compiled again.
    - uses: actions/cache@v4
      with:
        path: |
          algorithms/**/*.nbc
          harness/**/*.nbc
          suites/**/*.nbc
          surrogates/**/*.nbc
        key: kernels-${{ github.job }}-${{ runner.os }}-${{ inputs.python-version }}-${{ hashFiles('pyproject.toml') }}-${{ github.sha }}
        restore-keys: kernels-${{ github.job }}-${{ runner.os }}-${{ inputs.python-version }}-${{ hashFiles('pyproject.toml') }}-
