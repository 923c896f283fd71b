"""The second step: builds the data of `single_market` from gravity estimates.

The estimates and the regions' `geography` come in, and a folder that is ready to run goes out.
Read `market_data` first. The mathematics is in `calibration`.
"""
