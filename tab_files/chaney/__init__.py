"""Chaney's (2008) model of trade with Pareto productivity, as set out in Ruhl's notes (2023).

The closure chooses an outside good or endogenous wages, and fixed or free entry. FUND chooses who
owns the firms. Numbers in brackets are Ruhl's equations.
"""

from .firms import *  # cut-offs, sales, the price index and the margins of trade
from .economy import *  # profits, entry, incomes and the labour market
from .welfare import *  # utility, and why it changes
from .pareto import *  # the distribution of productivity
