# A cladding panel facing three possible charges. With no `structure`, a scenario fails when any component does.
format: 1
title: Wall panel

variables:
  yield_factor: {dist: lognormal, mean: 1, cov: 0.2}
  model_error: {dist: lognormal, mean: 1, cov: 0.1}
  strength: {dist: lognormal, mean: 400 kN, cov: 0.1}

blast:
  tnt_factor: yield_factor      # actual over nominal TNT mass
  pressure_factor: model_error  # scales every pressure, and so the impulse

scenarios:
  - {name: gate, tnt: 100 kg, standoff: 12 m, burst: surface, annual_rate: 1e-4}

components:
  panel:
    model: sdof
    area: 3 m^2
    mass: 400 kg                # the panel's mass times its load-mass factor
    stiffness: 15 kN/mm
    resistance: strength
    limit: {ductility: 3}

code:
  consequence_class: CC2
  design_life: 50 year

analysis:
  max_calls: 2000
