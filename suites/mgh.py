"""The public way to any size of a Moré-Garbow-Hillstrom problem: `suites.mgh.problem`."""

from suites.builtin.mgh.standard import problem

__all__ = ["problem"]
