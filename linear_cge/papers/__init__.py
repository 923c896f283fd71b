"""Each paper's experiment, data and estimation. The models themselves are in tab_files/.

A user's data come in, or made-up data stand for them, and a model's data folder or the paper's
tables go out. The four packages are independent, so read the one for your paper: `a2m` (Dixon and
Rimmer), `akm` (Balistreri and Tarr), `cusfta` (Breinlich and Cuñat) or `single_market` (Mion and
Ponattu).
"""
