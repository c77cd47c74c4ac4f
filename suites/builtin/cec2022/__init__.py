"""The CEC 2022 competition on single-objective optimization within bounds."""
