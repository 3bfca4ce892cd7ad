# A portal frame under wind and gravity. Its girder is two members, so that a hinge can form under the load.
format: 1
title: Portal frame

variables:
  left: {dist: lognormal, mean: 150 kN*m, cov: 0.1}
  right: {dist: lognormal, mean: 150 kN*m, cov: 0.1}
  girder: {dist: lognormal, mean: 180 kN*m, cov: 0.1}
  wind: {dist: gumbel, mean: 50 kN, cov: 0.3}
  gravity: {dist: normal, mean: 60 kN, cov: 0.15}
correlations:
  - [left, right, 0.5]

structure:
  nodes: {A: [0, 0], B: [0, 5], C: [5, 5], D: [10, 5], E: [10, 0]}
  supports: {A: fixed, E: fixed}
  members:
    left: {type: beam, nodes: [A, B], modulus: 210 GPa, area: 54 cm^2, inertia: 8360 cm^4, plastic_moment: left}
    girder_1: {type: beam, nodes: [B, C], modulus: 210 GPa, area: 63 cm^2, inertia: 11770 cm^4, plastic_moment: girder}
    girder_2: {type: beam, nodes: [C, D], modulus: 210 GPa, area: 63 cm^2, inertia: 11770 cm^4, plastic_moment: girder}
    right: {type: beam, nodes: [E, D], modulus: 210 GPa, area: 54 cm^2, inertia: 8360 cm^4, plastic_moment: right}
  loads:
    - {node: B, force: [wind, 0 kN]}
    - {node: C, force: [0 kN, -gravity]}
