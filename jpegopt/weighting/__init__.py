"""Weights models: how much the trellis should mind an error in each coefficient."""
