"""`python -m harness COMMAND`."""

from harness.cli.app import main

if __name__ == "__main__":
    main()
