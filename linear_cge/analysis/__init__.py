"""Says why results came out as they did.

`Results`, or a run that is set up, come in, and tables or findings go out. Read `comparison.py`
first: it sets two runs side by side, with Dixon and Rimmer's Table 3 from `melitz_gap.py` and
`back_of_envelope.py`, while `likeness.py` and `markets.py` check that like is compared with like.
`ev_split.py` tabulates GTAP's decomposition of equivalent variation, `headline.py` says who gains,
`explain/` splits any result among the terms of its equation, and `health.py` tests a run's start.
"""
