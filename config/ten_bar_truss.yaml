# A cantilever truss with two redundant bars, from Vu (2020), tables 5-1 and 5-2. The thesis does not state its
# random variables; these two reproduce its reliability indices (docs/validation.md).
format: 1
title: Ten-bar truss

variables:
  strength: {dist: normal, mean: 2.17, cov: 0.07}
  load: {dist: normal, mean: 1, cov: 0.355}

structure:
  nodes: {A: [0, 0], B: [0, 4], C: [3, 0], D: [3, 4], E: [6, 0], F: [6, 4]}
  supports: {A: pinned, B: pinned}
  members:    # `compression` is the same as `tension` unless it is given
    1: {type: bar, nodes: [A, C], modulus: 200 GPa, area: 1916 mm^2, tension: 603.54 kN * strength, compression: 387.5 kN * strength}
    2: {type: bar, nodes: [C, E], modulus: 200 GPa, area: 929 mm^2, tension: 292.635 kN * strength, compression: 150.568 kN * strength}
    3: {type: bar, nodes: [E, F], modulus: 200 GPa, area: 188 mm^2, tension: 59.37 kN * strength}
    4: {type: bar, nodes: [D, F], modulus: 200 GPa, area: 188 mm^2, tension: 59.37 kN * strength}
    5: {type: bar, nodes: [B, D], modulus: 200 GPa, area: 1226 mm^2, tension: 386.34 kN * strength}
    6: {type: bar, nodes: [A, D], modulus: 200 GPa, area: 2270 mm^2, tension: 715.05 kN * strength, compression: 356.083 kN * strength}
    7: {type: bar, nodes: [B, C], modulus: 200 GPa, area: 1049 mm^2, tension: 330.428 kN * strength}
    8: {type: bar, nodes: [C, D], modulus: 200 GPa, area: 331 mm^2, tension: 104.205 kN * strength}
    9: {type: bar, nodes: [C, F], modulus: 200 GPa, area: 929 mm^2, tension: 292.635 kN * strength, compression: 71.452 kN * strength}
    10: {type: bar, nodes: [D, E], modulus: 200 GPa, area: 778 mm^2, tension: 245.174 kN * strength}
  loads:
    - {node: C, force: [0 kN, -290 kN * load]}
    - {node: E, force: [0 kN, -232 kN * load]}
