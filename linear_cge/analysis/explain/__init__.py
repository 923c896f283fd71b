"""Traces a result back through its equations."""
