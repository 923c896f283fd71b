"""The Dixon-Rimmer experiment, and the made-up GTAP data that it can run on."""
