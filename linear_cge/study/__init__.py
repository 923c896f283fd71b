"""Sensitivity studies: many solutions of one simulation, with other parameters or shocks."""
