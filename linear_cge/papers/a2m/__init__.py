"""Dixon and Rimmer's comparison of a shock under Armington and under Melitz.

A Melitz command file, or GTAP data and a tariff, come in. Two runs go out, with the paper's Tables
2 and 3 and its figures. Read `experiment.py` first. `setting.py` says what the Melitz run is,
`twins.py` solves it and its Armington twin, `matching.py` finds the twin's elasticities,
`folder.py` saves it all, and `ten_regions.py` makes up the built-in data.
"""
