"""Follows a shock step by step, from the starting data to its end. Start with path.py."""
