"""Data for Balistreri and Tarr's model.

A GTAP database comes in, and a balanced data folder for `akm` goes out. It is all in `from_gtap`.
"""
