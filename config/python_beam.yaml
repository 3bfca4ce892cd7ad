# A solid steel beam, analysed by a Python function of your own. Run it with --trust.
format: 1
title: Steel beam in Python

variables:
  yield_factor: {dist: lognormal, mean: 1, cov: 0.2}
  fy: {model: steel_yield, nominal: 355 MPa}

blast:
  tnt_factor: yield_factor

scenarios:
  - {name: gate, tnt: 200 kg, standoff: 16 m, annual_rate: 1e-4}

components:
  beam:
    model: python
    file: python_beam.py
    inputs: {fy: fy}
    limit: {deflection: 150 mm}
    max_runs: 60
