"""Dixon and Rimmer's comparison of a tariff under Armington and under Melitz.

GTAP data and a tariff come in. Two runs go out, with the paper's Tables 2 and 3 and its figures.
Read `experiment.py` first. `matching.py` finds the Armington elasticity, `figures.py` draws, and
`ten_regions.py` makes up the built-in data.
"""
