"""Armington, Krugman and Melitz sectors side by side, after Balistreri and Tarr (2019).

Numbers such as (2.5) are the paper's. Each price and quantity is an index that starts at 1, so
that zero flows are harmless, and the paper's preference weights and levels of fixed costs cancel.
The closure decides each sector's market structure.
"""

from .benchmark import *  # sets, data, and the checks that they balance
from .structure import *  # entry, selection, and the switches between structures
from .trade import *  # delivered prices and sourcing
from .production import *  # the composite input, and what it is made of
from .households import *  # goods, leisure, income and welfare
from .markets import *  # market clearing
from .accounts import *  # why welfare changes
from .updates import *  # the data after the shock
