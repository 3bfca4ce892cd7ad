# A solid steel beam, analysed by CalculiX (the program `ccx`). Run it with --trust.
format: 1
title: Steel beam in CalculiX

variables:
  yield_factor: {dist: lognormal, mean: 1, cov: 0.2}
  fy: {model: steel_yield, nominal: 355 MPa}

blast:
  tnt_factor: yield_factor

scenarios:
  - {name: gate, tnt: 200 kg, standoff: 16 m, annual_rate: 1e-4}

components:
  beam:
    model: command
    template: calculix_beam.inp
    command: [ccx, -i, calculix_beam]
    inputs: {fy: fy}
    result: {reader: calculix, direction: y}
    limit: {deflection: 150 mm}
    max_runs: 30
    time_limit: 2 min
