"""Differential evolution: plain, with the surrogates of Perić (2016), and with our own local models."""
