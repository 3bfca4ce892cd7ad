# The ten-bar truss with bilinear bars of Eamon et al. (2021), problem 2, with its 31 correlated variables. The
# paper's figure is not reproduced here, so the layout is the classical one and its beta of 3.50 is not matched.
format: 1
title: Nonlinear ten-bar truss

variables:
  P: {dist: gumbel, mean: 85 kN, cov: 0.35}
  A1: &area {dist: normal, mean: 1290 mm^2, cov: 0.05}
  fy1: &yield {dist: lognormal, mean: 345 MPa, cov: 0.15}
  Et1: &slope {dist: normal, mean: 8280 MPa, cov: 0.1}
  A2: *area
  fy2: *yield
  Et2: *slope
  A3: *area
  fy3: *yield
  Et3: *slope
  A4: *area
  fy4: *yield
  Et4: *slope
  A5: *area
  fy5: *yield
  Et5: *slope
  A6: *area
  fy6: *yield
  Et6: *slope
  A7: *area
  fy7: *yield
  Et7: *slope
  A8: *area
  fy8: *yield
  Et8: *slope
  A9: *area
  fy9: *yield
  Et9: *slope
  A10: *area
  fy10: *yield
  Et10: *slope
correlations:
  - [A1, A2, A3, A4, A5, A6, A7, A8, A9, A10, 0.3]
  - [fy1, fy2, fy3, fy4, fy5, fy6, fy7, fy8, fy9, fy10, 0.5]
  - [Et1, Et2, Et3, Et4, Et5, Et6, Et7, Et8, Et9, Et10, 0.7]

structure:
  nodes: {A: [0, 9.144], B: [0, 0], C: [9.144, 9.144], D: [9.144, 0], E: [18.288, 9.144], F: [18.288, 0]}
  supports: {A: pinned, B: pinned}
  members:    # the truss fails when bar 1 yields; the others may yield and harden before that
    1: {type: bar, nodes: [A, C], modulus: 200 GPa, area: A1, tension: A1 * fy1, hardening_modulus: Et1, behaviour: critical}
    2: {type: bar, nodes: [C, E], modulus: 200 GPa, area: A2, tension: A2 * fy2, hardening_modulus: Et2}
    3: {type: bar, nodes: [B, D], modulus: 200 GPa, area: A3, tension: A3 * fy3, hardening_modulus: Et3}
    4: {type: bar, nodes: [D, F], modulus: 200 GPa, area: A4, tension: A4 * fy4, hardening_modulus: Et4}
    5: {type: bar, nodes: [C, D], modulus: 200 GPa, area: A5, tension: A5 * fy5, hardening_modulus: Et5}
    6: {type: bar, nodes: [E, F], modulus: 200 GPa, area: A6, tension: A6 * fy6, hardening_modulus: Et6}
    7: {type: bar, nodes: [A, D], modulus: 200 GPa, area: A7, tension: A7 * fy7, hardening_modulus: Et7}
    8: {type: bar, nodes: [B, C], modulus: 200 GPa, area: A8, tension: A8 * fy8, hardening_modulus: Et8}
    9: {type: bar, nodes: [C, F], modulus: 200 GPa, area: A9, tension: A9 * fy9, hardening_modulus: Et9}
    10: {type: bar, nodes: [D, E], modulus: 200 GPa, area: A10, tension: A10 * fy10, hardening_modulus: Et10}
  loads:
    - {node: D, force: [0 kN, -P]}
    - {node: F, force: [0 kN, -P]}

analysis:
  methods: [auto, failure_sampling]
  control_variable: P
