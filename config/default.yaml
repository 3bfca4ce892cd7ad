# The facade frame of a two-storey office: three bays of 7.5 m, frames 6 m apart. A blast in front of it may
# take out ground-floor columns, and what is left must carry the floors.
# The loads' statistics and the event rates are illustrations. Replace them with your own.
format: 1
title: Two-storey office frame

# Give a mean with `std` or `cov`, or a named `model`. [low, high] in place of a number makes a probability box.
# The steel needs no entry: the grade S355 brings its own variable, S355_fy.
variables:
  yield_factor: {dist: lognormal, mean: 1, cov: [0.2, 0.3]}    # actual over nominal TNT mass
  load_error: {dist: lognormal, mean: 1, cov: 0.1}             # of the blast curves
  cladding: {dist: lognormal, mean: 150 kg/m^2, cov: 0.1}
  dead: {model: permanent_load, nominal: 5 kPa}
  imposed: {dist: gamma, mean: 0.6 kPa, cov: 0.7, characteristic: 3 kPa, psi: 0.3}    # on an ordinary day
  wind: {dist: weibull, mean: 0.1 kPa, cov: 0.9}                                      # likewise

blast:
  tnt_factor: yield_factor
  pressure_factor: load_error

# The charge is `standoff` in front of the point `at` of the frame's plane. A list of standoffs makes a scenario
# of each, with that rate.
scenarios:
  - {name: car, tnt: 100 kg, standoff: [10 m, 15 m, 22 m], at: [9, 0], annual_rate: 1e-4}
  - {name: van, tnt: 250 kg, standoff: [10 m, 15 m, 22 m], at: [9, 0], annual_rate: 3e-5}
  - {name: truck, tnt: 500 kg, standoff: [10 m, 15 m, 22 m], at: [9, 0], annual_rate: 1e-5}

# Each column takes the pressure on a strip of cladding. Its span, section, steel and axial force come from its
# `member`, which is lost if it passes its limit. The blast bends it out of the frame's plane, about its weak axis.
components:
  column A: &corner {model: beam, member: a1, supports: fixed, width: 1 m, added_mass: cladding, limit: {ductility: 3}}
  column B: &inner {<<: *corner, member: b1, width: 1.5 m}
  column C: {<<: *inner, member: c1}
  column D: {<<: *corner, member: d1}

# Every member has a section, so collapse is nonlinear, and a column's loss is sudden.
structure:
  nodes:
    {A0: [0, 0], B0: [7.5, 0], C0: [15, 0], D0: [22.5, 0],
     A1: [0, 4], B1: [7.5, 4], C1: [15, 4], D1: [22.5, 4],
     A2: [0, 7.6], B2: [7.5, 7.6], C2: [15, 7.6], D2: [22.5, 7.6]}
  supports: {A0: fixed, B0: fixed, C0: fixed, D0: fixed}
  members:
    a1: &column {type: beam, nodes: [A0, A1], section: HEB300, material: S355}
    b1: {<<: *column, nodes: [B0, B1]}
    c1: {<<: *column, nodes: [C0, C1]}
    d1: {<<: *column, nodes: [D0, D1]}
    a2: {<<: *column, nodes: [A1, A2]}
    b2: {<<: *column, nodes: [B1, B2]}
    c2: {<<: *column, nodes: [C1, C2]}
    d2: {<<: *column, nodes: [D1, D2]}
    # The floors take the beams' axial force, and hold them sideways.
    ab1: &floor {type: beam, nodes: [A1, B1], section: IPE450, material: S355, interaction: false, restraint: continuous}
    bc1: {<<: *floor, nodes: [B1, C1]}
    cd1: {<<: *floor, nodes: [C1, D1]}
    ab2: &roof {<<: *floor, nodes: [A2, B2], section: IPE400}
    bc2: {<<: *roof, nodes: [B2, C2]}
    cd2: {<<: *roof, nodes: [C2, D2]}
  loads:      # besides the members' own weight
    - {node: A1, force: [25 m^2 * wind, 0 kN]}
    - {node: A2, force: [12 m^2 * wind, 0 kN]}
    - &on_floor {member: ab1, distributed: [0 kN/m, -6 m * (dead + imposed)]}
    - {<<: *on_floor, member: bc1}
    - {<<: *on_floor, member: cd1}
    - &on_roof {member: ab2, distributed: [0 kN/m, -4.8 m * dead], permanent: true}
    - {<<: *on_roof, member: bc2}
    - {<<: *on_roof, member: cd2}

code:
  consequence_class: CC2
  design_life: 50 year
