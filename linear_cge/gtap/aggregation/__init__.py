"""Maps a GTAP version 7 database to fewer regions, sectors and endowments.

A data folder (`gtap_data`) and a mapping (`mapping_files`) come in, and give a `grouping` of each
set. Flows are summed, `parameters` are averaged, and a new data folder goes out once its `balance`
is checked. Read `aggregate` first.
"""
