"""Each paper's experiment, data and estimation."""
