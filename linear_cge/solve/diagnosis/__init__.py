"""Tests a closure, and the stability of free entry."""
