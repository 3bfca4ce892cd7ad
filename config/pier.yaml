# The bridge pier of Eamon et al. (2021), problem 3, with its variables. The paper's charge is close enough to
# shatter the concrete, which no oscillator models. So this one stands outside the fireball, and the paper's beta
# does not apply.
format: 1
title: Concrete bridge pier

variables:
  fc: {dist: normal, nominal: 41 MPa, bias: 1.15, cov: 0.15}
  fy: {dist: normal, nominal: 414 MPa, bias: 1.14, cov: 0.05}
  Es: {dist: normal, mean: 200 GPa, cov: 0.04}
  Et: {dist: normal, mean: 20 GPa, cov: 0.04}
  girders: {dist: normal, nominal: 67 kN, bias: 1.03, cov: 0.08}
  deck: {dist: normal, nominal: 387 kN, bias: 1.05, cov: 0.1}
  surfacing: {dist: normal, mean: 134 kN, cov: 0.25}
  charge: {dist: normal, mean: 47 kg, cov: 0.1}
  equivalence: {dist: triangular, mean: 0.82, cov: 0.36}

blast:
  tnt_factor: equivalence

scenarios:
  - {name: shoulder, tnt: charge, standoff: 7 m, annual_rate: 1e-4}
  - {name: verge, tnt: charge, standoff: 10 m, annual_rate: 1e-4}

components:
  pier:
    model: beam
    span: 3 m
    supports: fixed
    at: [0, 1.5]
    section:
      depth: 760 mm
      width: 760 mm
      faces: {count: 7, diameter: 25.4 mm, cover: 40 mm}       # 24 bars
      links: {diameter: 12.7 mm, spacing: 300 mm}
    material: {concrete_strength: fc, yield_stress: fy, modulus: Es, hardening_modulus: Et}
    axial_force: girders + deck + surfacing
    clearing: {height: 3 m, width: 0.76 m}
    limit: {rotation: 2 deg}    # with so few links, shear governs long before that
