"""Takes a command file in, and gives `Results` and updated data back. Read road.py first.

`command_file/` reads the statements, and `stages/` acts on them. `run.py` is the public way in,
`saving.py` writes a run's folder, and `replay.py` sets a stored run up again.
"""
