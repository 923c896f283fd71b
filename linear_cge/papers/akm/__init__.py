"""Data for Balistreri and Tarr's model."""
