"""Solves one sparse linear system after another. Start with solver.py."""
