"""GTAP with Dixon and Rimmer's Armington-to-Melitz add-on (CoPS Working Paper G-284, 2018).

The paper's equations are all in melitz.py: read that first, and edit them there.

The new variables start exogenous as for Armington, so any GTAP closure gives GTAP's answers. The
closure file a2m_melitz turns an industry Melitz.
"""

from ..gtap import *  # the standard model
from .modifications import *  # the paper's changes to GTAP, and the variables that a closure swaps
from .industries import *  # which industries are Melitz, and the checks on their parameters
from .firms import *  # sales on each link, the firms' variables, and the shares of their costs
from .het import *  # GTAP-HET's two departures, which are off unless a parameter turns them on
from .melitz import *  # equations (1) to (13)
from .het_costs import *  # the part of GTAP-HET that follows from (7)
from .profit import *  # pure profit as an output tax, and as the signal for firms to enter
from .accounts import *  # why real consumption changes

# Why EV changes. A user's own copy of gtap may leave that decomposition out.
if "ev_tech" in globals():
    from .ev_decomposition import *
