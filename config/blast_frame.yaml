# A single-storey frame whose two inner columns face a blast. If either is lost, the girders must span the gap.
format: 1
title: Three-bay frame

variables:
  yield_factor: {dist: lognormal, mean: 1, cov: 0.25}
  steel: {dist: lognormal, mean: 1, cov: 0.07}
  col_b: {dist: lognormal, mean: 1, cov: 0.1}
  col_c: {dist: lognormal, mean: 1, cov: 0.1}
  floor: {dist: gumbel, mean: 120 kN, cov: 0.15}
  wind: {dist: normal, mean: 20 kN, cov: 0.3}

blast:
  tnt_factor: yield_factor

scenarios:
  - {name: kerb, tnt: 200 kg, standoff: 10 m, at: [7, 0], burst: surface, annual_rate: 1e-4}
  - {name: street, tnt: 200 kg, standoff: 14 m, at: [7, 0], burst: surface, annual_rate: 1e-3}

components:
  column_b: {model: sdof, member: b, area: 2 m^2, mass: 350 kg, stiffness: 20 kN/mm, resistance: 600 kN * steel * col_b, limit: {ductility: 4}}
  column_c: {model: sdof, member: c, area: 2 m^2, mass: 350 kg, stiffness: 20 kN/mm, resistance: 600 kN * steel * col_c, limit: {ductility: 4}}

structure:
  dynamic_factor: 1.3           # allows for the suddenness of a loss
  nodes: {A0: [0, 0], B0: [6, 0], C0: [12, 0], D0: [18, 0], A1: [0, 4], B1: [6, 4], C1: [12, 4], D1: [18, 4]}
  supports: {A0: fixed, B0: fixed, C0: fixed, D0: fixed}
  members:
    a: {type: beam, nodes: [A0, A1], modulus: 210 GPa, area: 106 cm^2, inertia: 11260 cm^4, plastic_moment: 380 kN*m * steel}
    b: {type: beam, nodes: [B0, B1], modulus: 210 GPa, area: 106 cm^2, inertia: 11260 cm^4, plastic_moment: 380 kN*m * steel}
    c: {type: beam, nodes: [C0, C1], modulus: 210 GPa, area: 106 cm^2, inertia: 11260 cm^4, plastic_moment: 380 kN*m * steel}
    d: {type: beam, nodes: [D0, D1], modulus: 210 GPa, area: 106 cm^2, inertia: 11260 cm^4, plastic_moment: 380 kN*m * steel}
    ab: {type: beam, nodes: [A1, B1], modulus: 210 GPa, area: 73 cm^2, inertia: 16270 cm^4, plastic_moment: 340 kN*m * steel}
    bc: {type: beam, nodes: [B1, C1], modulus: 210 GPa, area: 73 cm^2, inertia: 16270 cm^4, plastic_moment: 340 kN*m * steel}
    cd: {type: beam, nodes: [C1, D1], modulus: 210 GPa, area: 73 cm^2, inertia: 16270 cm^4, plastic_moment: 340 kN*m * steel}
  loads:
    - {node: A1, force: [wind, 0 kN]}
    - {node: B1, force: [0 kN, -floor]}
    - {node: C1, force: [0 kN, -floor]}

code:
  consequence_class: CC2
  design_life: 50 year
