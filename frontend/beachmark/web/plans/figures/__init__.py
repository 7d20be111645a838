"""Costs, trials and simulated lives as figures."""
