# No blast and no structure, just a formula: a steel rod yields when its strength is less than the pull on it.
# The first of `methods` is the headline; the report sets the others beside it.
format: 1
title: Tie rod

variables:
  fy: {dist: lognormal, mean: 390 MPa, cov: 0.07}
  area: {dist: normal, mean: 500 mm^2, std: 15 mm^2}
  pull: {dist: gumbel, mean: 90 kN, cov: 0.2}

limit_states:
  yielding: fy * area - pull

analysis:
  seed: 1
  max_calls: 10000
  methods: [auto, form, subset]
