"""Two tests of a model, which are independent of each other.

closures.py takes a system that has no unique solution, and gives sentences on why and on a swap
that may mend it. stability.py takes the slopes of profit in the numbers of firms, and says whether
free entry is stable, and which industries to hold if it is not.
"""
