"""The standard GTAP model, version 7, in levels.

The theory and the names are those of Corong, Hertel, McDougall, Tsigas and van der Mensbrugghe
(2017). Each price and quantity is an index that starts at 1, so that zero flows are harmless.
A name in capitals is a current value, and initial(...) is its value before the shock.
"""

from .sets import *  # regions, commodities, activities and endowments
from .flows import *  # the data, and the price and quantity behind each flow
from .production import *  # input demands, zero profit and the make matrix
from .final_demand import *  # households, government and investment
from .trade import *  # sourcing, border taxes, transport and market clearing
from .endowments import *  # factor supply and factor markets
from .income import *  # regional income, its division, and utility
from .investment import *  # the global bank, the numeraire and Walras' law
from .tax_rates import *  # the power of each tax, for shocks given as rates
from .indices import *  # GDP, trade indices and the terms of trade
from .equivalent_variation import *  # the change in utility, in money
from .accounts import *  # why real consumption changes
from .ev_decomposition import *  # why EV changes
