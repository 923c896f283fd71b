"""Tools for GTAP databases."""
