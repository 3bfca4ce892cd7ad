# Runs that you already have: here nine from Abaqus, of a concrete-filled tied-arch girder (Vu 2020, table 6-6).
# The thesis gives no scatter for the charge, so this one is assumed.
format: 1
title: CFTA girder

variables:
  yield_factor: {dist: lognormal, mean: 1, cov: 0.15}

blast:
  tnt_factor: yield_factor

scenarios:    # with no `annual_rate`, the report gives the highest rate that the target would tolerate
  - {name: close, tnt: 300 kg, standoff: 2 m, burst: free_air}
  - {name: far, tnt: 300 kg, standoff: 2.8 m, burst: free_air}

components:
  deck: {model: table, file: cfta_runs.csv, limit: {deflection: 60 mm}}
