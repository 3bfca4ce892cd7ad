# A braced tower in space. It shows buckling, a modulus that is known only as an interval, a probability box,
# notional removal, and a verdict for loads that are the greatest in 50 years.
format: 1
title: Braced tower

variables:
  E: {dist: interval, lower: 200 GPa, upper: 215 GPa}
  fy: {model: steel_yield, nominal: 355 MPa}
  tank: {model: permanent_load, nominal: 150 kN}
  wind: {dist: gumbel, mean: 40 kN, cov: [0.25, 0.3]}

structure:
  dynamic_factor: {ufc: steel_frame, rotation_ratio: 2}
  nodes:
    {A: [0, 0, 0], B: [4, 0, 0], C: [4, 0, 4], D: [0, 0, 4],
     E: [0.5, 4, 0.5], F: [3.5, 4, 0.5], G: [3.5, 4, 3.5], H: [0.5, 4, 3.5]}
  supports: {A: pinned, B: pinned, C: pinned, D: pinned}
  members:
    AE: &leg {type: bar, nodes: [A, E], section: {shape: tube, diameter: 139.7 mm, thickness: 5 mm},
              material: {yield_stress: fy, modulus: E}}
    BF: {<<: *leg, nodes: [B, F]}
    CG: {<<: *leg, nodes: [C, G]}
    DH: {<<: *leg, nodes: [D, H]}
    AF: &brace {<<: *leg, nodes: [A, F], section: {shape: tube, diameter: 114.3 mm, thickness: 5 mm}}
    BE: {<<: *brace, nodes: [B, E]}
    BG: {<<: *brace, nodes: [B, G]}
    CH: {<<: *brace, nodes: [C, H]}
    DG: {<<: *brace, nodes: [D, G]}
    DE: {<<: *brace, nodes: [D, E]}
    EF: {<<: *brace, nodes: [E, F]}
    FG: {<<: *brace, nodes: [F, G]}
    GH: {<<: *brace, nodes: [G, H]}
    HE: {<<: *brace, nodes: [H, E]}
    EG: {<<: *brace, nodes: [E, G]}
  loads:
    - &weight {node: E, force: [0 kN, -tank, 0 kN], permanent: true}
    - {<<: *weight, node: F}
    - {<<: *weight, node: G}
    - {<<: *weight, node: H}
    - {node: E, force: [wind, 0 kN, 0 kN]}
    - {node: H, force: [wind, 0 kN, 0 kN]}

robustness:
  remove: [BF, BE, EF]

analysis:
  damage_network: true

code:
  reference_period: 50 year
