"""Runs in which something stops at a bound, as when an industry closes or a quota binds.

A search finds which bounds bind at the end, and where firms come to rest. The results then come
from an ordinary path, in a closure that leads to that end. Start with driver.py.
"""
