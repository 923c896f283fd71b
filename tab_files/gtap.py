"""The standard GTAP model, version 7, in levels.

The theory and the names are those of Corong, Hertel, McDougall, Tsigas and van der Mensbrugghe
(2017). Each price and quantity is an index that starts at 1, so that zero flows are harmless.
A name in capitals is a current value, and initial(...) is its value before the shock.
"""

from .gtap_modules.sets import *  # regions, commodities, activities and endowments
from .gtap_modules.flows import *  # the data, and the price and quantity behind each flow
from .gtap_modules.production import *  # input demands, zero profit and the make matrix
from .gtap_modules.final_demand import *  # households, government and investment
from .gtap_modules.trade import *  # sourcing, border taxes, transport and market clearing
from .gtap_modules.endowments import *  # factor supply and factor markets
from .gtap_modules.income import *  # regional income, its division, and utility
from .gtap_modules.investment import *  # the global bank, the numeraire and Walras' law
from .gtap_modules.tax_rates import *  # the power of each tax, for shocks given as rates
from .gtap_modules.indices import *  # GDP, trade indices and the terms of trade
from .gtap_modules.equivalent_variation import *
from .gtap_modules.accounts import *  # why real consumption changes
from .gtap_modules.ev_decomposition import *  # why EV changes
