"""A run's results, and the folder that stores them."""

from .arrays import Array, Results

__all__ = ["Array", "Results"]
