"""Maps a GTAP version 7 database to fewer regions, sectors and endowments."""
