"""`python -m harness.run SUITE ALGO`, the same as `python -m harness run SUITE ALGO`."""

import sys

from harness.cli.app import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
