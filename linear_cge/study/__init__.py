"""Sensitivity studies: many solutions of one simulation, with other parameters or shocks.

A command file and some ranges come in. Each solution is a draw. A folder of draws goes out, with a
`Study` that gives the mean, standard deviation and interval of every result. Read `run_study` in
`sensitivity.py` first. It calls the others in this order:

1. `request` and `variation` read what is asked.
2. `design` checks it against each `case`, finds the `varied_inputs` and chooses the `points`.
3. `folder` stores the draws, once `identity` has said that it holds no other study.
4. `local` or `cluster` gives the draws to workers, which run `draw_solver`. A cluster's workers
   get their inputs from `travelling_files`.
5. `findings` sums them up, with `statistics` and `plot`.
"""
