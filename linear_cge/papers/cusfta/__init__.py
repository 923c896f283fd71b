"""Breinlich and Cuñat's test of trade models against sectors' growth in trade and productivity."""
