"""Solvers of the allocation program: exact, by multiplicative weights, and in whole people."""
