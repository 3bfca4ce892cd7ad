"""Interval Monte Carlo: bounds on pf when variables are probability boxes (Zhang et al. 2010; Vu 2020, 4.3.2)."""
