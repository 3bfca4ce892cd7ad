# The facade frame of a two-storey office: three bays of 7.5 m, frames 6 m apart. A blast in front of it may
# take out ground-floor columns, and what is left must carry the floors.
# The statistics and the event rates are illustrations. Replace them with your own.
format: 1
title: Two-storey office frame

# Give a mean with `std` or `cov`. [low, high] in place of a number makes a probability box.
variables:
  yield_factor: {dist: lognormal, mean: 1, cov: [0.2, 0.3]}    # actual over nominal TNT mass
  load_error: {dist: lognormal, mean: 1, cov: 0.1}             # of the blast curves
  fy_column: {dist: lognormal, mean: 420 MPa, cov: 0.06}       # S355
  fy_beam: {dist: lognormal, mean: 420 MPa, cov: 0.06}
  cladding: {dist: lognormal, mean: 150 kg/m^2, cov: 0.1}
  dead: {dist: normal, mean: 5 kPa, cov: 0.1}
  imposed: {dist: gamma, mean: 0.6 kPa, cov: 0.7}              # on an ordinary day, not the 50-year maximum
  wind: {dist: weibull, mean: 0.1 kPa, cov: 0.9}               # likewise
correlations:
  - [fy_column, fy_beam, 0.3]

blast:
  tnt_factor: yield_factor
  pressure_factor: load_error

# The charge is `standoff` in front of the point `at` of the frame's plane.
scenarios:
  - {name: car at the kerb, tnt: 100 kg, standoff: 12 m, at: [9, 0], annual_rate: 1e-4}
  - {name: car at the street, tnt: 100 kg, standoff: 17 m, at: [9, 0], annual_rate: 1e-4}
  - {name: car at the fence, tnt: 100 kg, standoff: 24 m, at: [9, 0], annual_rate: 1e-4}
  - {name: van at the kerb, tnt: 250 kg, standoff: 12 m, at: [9, 0], annual_rate: 3e-5}
  - {name: van at the street, tnt: 250 kg, standoff: 17 m, at: [9, 0], annual_rate: 3e-5}
  - {name: van at the fence, tnt: 250 kg, standoff: 24 m, at: [9, 0], annual_rate: 3e-5}
  - {name: truck at the kerb, tnt: 500 kg, standoff: 12 m, at: [9, 0], annual_rate: 1e-5}
  - {name: truck at the street, tnt: 500 kg, standoff: 17 m, at: [9, 0], annual_rate: 1e-5}
  - {name: truck at the fence, tnt: 500 kg, standoff: 24 m, at: [9, 0], annual_rate: 1e-5}

# Each HEB 300 column bends about its weak axis, fixed at both ends over 4 m, and takes the pressure on a strip
# of cladding. Effective mass 0.66 M, stiffness 307 EI/L^3, resistance 16 Mp/L (UFC 3-340-02), with the yield
# stress 1.19 times higher at the blast's strain rate. A component that passes its limit loses its `member`.
components:
  column A: &corner
    model: sdof
    member: a1
    area: 4 m^2
    mass: 0.66 * (468 kg + 4 m^2 * cladding)
    stiffness: 307 * 210 GPa * 8563 cm^4 / (4 m)**3
    resistance: 16 * 870 cm^3 * 1.19 * fy_column / 4 m
    limit: {ductility: 3}
  column B: &inner {<<: *corner, member: b1, area: 6 m^2, mass: 0.66 * (468 kg + 6 m^2 * cladding)}
  column C: {<<: *inner, member: c1}
  column D: {<<: *corner, member: d1}

structure:
  dynamic_factor: 1.3       # on all loads, once a member is lost
  nodes:
    A0: [0, 0]
    B0: [7.5, 0]
    C0: [15, 0]
    D0: [22.5, 0]
    A1: [0, 4]
    AB1: [3.75, 4]
    B1: [7.5, 4]
    BC1: [11.25, 4]
    C1: [15, 4]
    CD1: [18.75, 4]
    D1: [22.5, 4]
    A2: [0, 7.6]
    AB2: [3.75, 7.6]
    B2: [7.5, 7.6]
    BC2: [11.25, 7.6]
    C2: [15, 7.6]
    CD2: [18.75, 7.6]
    D2: [22.5, 7.6]
  supports: {A0: fixed, B0: fixed, C0: fixed, D0: fixed}
  # HEB 300 columns (0.75 allows for buckling), IPE 450 floor beams and IPE 400 roof beams. A beam can hinge at
  # either end, so each span is two members.
  members:
    a1: &column {type: beam, nodes: [A0, A1], modulus: 210 GPa, area: 149 cm^2, inertia: 25170 cm^4,
      plastic_moment: 1869 cm^3 * fy_column, tension: 149 cm^2 * fy_column, compression: 0.75 * 149 cm^2 * fy_column}
    b1: {<<: *column, nodes: [B0, B1]}
    c1: {<<: *column, nodes: [C0, C1]}
    d1: {<<: *column, nodes: [D0, D1]}
    a2: {<<: *column, nodes: [A1, A2]}
    b2: {<<: *column, nodes: [B1, B2]}
    c2: {<<: *column, nodes: [C1, C2]}
    d2: {<<: *column, nodes: [D1, D2]}
    ab1_left: &floor {type: beam, nodes: [A1, AB1], modulus: 210 GPa, area: 98.8 cm^2, inertia: 33740 cm^4,
      plastic_moment: 1702 cm^3 * fy_beam}
    ab1_right: {<<: *floor, nodes: [AB1, B1]}
    bc1_left: {<<: *floor, nodes: [B1, BC1]}
    bc1_right: {<<: *floor, nodes: [BC1, C1]}
    cd1_left: {<<: *floor, nodes: [C1, CD1]}
    cd1_right: {<<: *floor, nodes: [CD1, D1]}
    ab2_left: &roof {type: beam, nodes: [A2, AB2], modulus: 210 GPa, area: 84.5 cm^2, inertia: 23130 cm^4,
      plastic_moment: 1307 cm^3 * fy_beam}
    ab2_right: {<<: *roof, nodes: [AB2, B2]}
    bc2_left: {<<: *roof, nodes: [B2, BC2]}
    bc2_right: {<<: *roof, nodes: [BC2, C2]}
    cd2_left: {<<: *roof, nodes: [C2, CD2]}
    cd2_right: {<<: *roof, nodes: [CD2, D2]}
  loads:
    - {node: A1, force: [25 m^2 * wind, 0 kN]}
    - {node: A2, force: [12 m^2 * wind, 0 kN]}
    - {node: A1, force: [0 kN, -11.25 m^2 * (dead + imposed)]}
    - {node: AB1, force: [0 kN, -22.5 m^2 * (dead + imposed)]}
    - {node: B1, force: [0 kN, -22.5 m^2 * (dead + imposed)]}
    - {node: BC1, force: [0 kN, -22.5 m^2 * (dead + imposed)]}
    - {node: C1, force: [0 kN, -22.5 m^2 * (dead + imposed)]}
    - {node: CD1, force: [0 kN, -22.5 m^2 * (dead + imposed)]}
    - {node: D1, force: [0 kN, -11.25 m^2 * (dead + imposed)]}
    - {node: A2, force: [0 kN, -11.25 m^2 * 0.8 * dead]}
    - {node: AB2, force: [0 kN, -22.5 m^2 * 0.8 * dead]}
    - {node: B2, force: [0 kN, -22.5 m^2 * 0.8 * dead]}
    - {node: BC2, force: [0 kN, -22.5 m^2 * 0.8 * dead]}
    - {node: C2, force: [0 kN, -22.5 m^2 * 0.8 * dead]}
    - {node: CD2, force: [0 kN, -22.5 m^2 * 0.8 * dead]}
    - {node: D2, force: [0 kN, -11.25 m^2 * 0.8 * dead]}

code:
  consequence_class: CC2
  design_life: 50 year
