"""Reads a command file."""
