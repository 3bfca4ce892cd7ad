# A concrete wall panel under a vapour-cloud explosion, whose pressure history is in vapour_cloud.csv, and under a
# charge. The grade C30/37 brings the statistics of the concrete and the bars.
format: 1
title: Control-room wall

variables:
  load_error: {dist: lognormal, mean: 1, cov: 0.2}

blast:
  pressure_factor: load_error
  negative_phase: true

scenarios:
  - {name: vapour cloud, pressure: vapour_cloud.csv, annual_rate: 1e-4}
  - {name: vehicle, tnt: 200 kg, standoff: 20 m, annual_rate: 1e-5}

components:
  wall:
    model: slab
    span: 3.5 m
    cross_span: 5 m
    supports: simple
    at: [0, 1.75]
    section:
      depth: 250 mm
      bars:
        - {depth: 40 mm, diameter: 10 mm, spacing: 200 mm}
        - {depth: 210 mm, diameter: 10 mm, spacing: 200 mm}
    material: C30/37
    clearing: {height: 4 m, width: 15 m}
    limit: {damage: moderate}
