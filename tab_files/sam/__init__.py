"""A small open economy, calibrated to one social accounting matrix (SAM).

In the SAM each column pays each row. Prices and quantities are indices that start at 1, so a
payment is its starting value times a price and a quantity. Tax and saving rates are fractions.
"""

from .accounts import *  # the SAM, and the role of each account
from .prices import *  # the prices and taxes that everyone faces
from .production import *  # activities turn factors and commodities into commodities
from .trade import *  # exports, imports and the home market
from .incomes import *  # factors, households and the government
from .markets import *  # commodities, factors, foreign exchange and saving
from .welfare import *
from .payments import *  # the SAM after the shock
