"""Breinlich and Cuñat's (2014) heterogeneous-firm models of the Canada-US trade agreement.

One set of equations holds five variants. The closure frees entry and wages, ALFA adds
intermediate inputs, and TREV levies tariffs on revenue. Prices and quantities are indices that
start at 1, so zero flows are harmless. Numbers in brackets are the paper's equations.
"""

from .industries import *  # who sells where, prices, entry and spending
from .labour import *  # labour markets and budgets, which set wages in cusfta_ge
from .measurement import *  # productivity and trade as statisticians record them
