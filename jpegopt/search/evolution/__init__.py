"""The optimizers' search spaces. Import this late: pymoo takes half a second to load."""
