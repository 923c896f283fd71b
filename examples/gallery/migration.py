"""Migration to a city with a minimum wage (Harris and Todaro). The numbers are made up.

Workers move until the farm wage equals the city wage times the chance of a job there. World
markets fix both goods' prices at 1. The endogenous levels start at a guess of 1.
"""

from sympy import diff

from linear_cge import Eq, Model

model = Model("migration")
ALPHA = model.data("ALPHA", default=0.6, above=0, below=1, label="labour's share on farms")
BETA = model.data("BETA", default=0.7, above=0, below=1, label="labour's share in factories")

labour = model.variable("labour", start=100, label="all workers")
wmin = model.variable("wmin", start=2, label="minimum wage in the city")
subsidy = model.variable("subsidy", change=True, label="share of city wages that the state pays")
wfarm = model.variable("wfarm", label="farm wage")
rural = model.variable("rural", label="workers on farms")
urban = model.variable("urban", label="workers in factories")
jobless = model.variable("jobless", label="unemployed in the city")

food = model.define("food", equals=7.5 * rural**ALPHA, label="output of farms")
goods = model.define("goods", equals=8 * urban**BETA, label="output of factories")
model.equation("E_wfarm", Eq(wfarm, diff(food, rural)), label="hiring on farms")
model.equation("E_urban", Eq((1 - subsidy) * wmin, diff(goods, urban)), label="hiring in the city")
model.equation("E_rural", Eq(wfarm, wmin * urban / (urban + jobless)), label="migration")
model.equation("E_jobless", Eq(labour, rural + urban + jobless), label="everyone is somewhere")

model.define("gdp", equals=food + goods, label="total output")
