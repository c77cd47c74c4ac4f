"""Syntax trees, shared by every use of genetic programming.

A tree is its nodes in prefix order, so a subtree is a slice. The compiled operations write into
buffers that the caller owns and return the number of nodes written.
"""
