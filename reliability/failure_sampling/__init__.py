"""Failure sampling with an optimised ensemble (Eamon, Patki and Alsendi 2021).

g is rewritten as R - Q: the capacity R is the value of the control variable Q at which a sample of the
other variables just fails. Curves fitted to the sampled capacities then give pf by quadrature.
"""
