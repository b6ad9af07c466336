title: Kondoh (2003)
citation: >-
  Kondoh, M. (2003). Habitat fragmentation resulting in overgrazing by herbivores.
  Journal of Theoretical Biology 225, 453–460.

experiments:
  mean_field:
    model: kondoh.ode
    sweep: {D: {from: 0, to: 1, step: 0.0025}}
  mean_field_grid:
    model: kondoh.ode
    sweep: &grid
      D: {from: 0, to: 0.2, step: 0.05}
      c_h: {from: 0.2, to: 2, step: 0.2}
      c_n: {from: 0.2, to: 2, step: 0.2}
  destruction:
    model: kondoh.lattice
    params: {c_h: 1.8, D: 0.13333333333, destroy_at: 4000}  # 3000 of 22,500 patches
    sweep: {c_n: [0.8, 1.2]}
    size: 150
    steps: 8000
    burn_in: 7000
    replicates: 20
    series: true
    scales:
      standard: {replicates: 10}
      smoke: {size: 30, steps: 200, burn_in: 150, replicates: 2, params: {destroy_at: 100}}
  grid:
    <<: &protocol
      model: kondoh.lattice
      size: 150
      steps: 4000
      burn_in: 3000
      replicates: 20
      scales:
        standard: {replicates: 10}
        smoke: {size: 24, steps: 200, burn_in: 150, replicates: 2}
    sweep: *grid
  gradient:
    <<: *protocol
    sweep:
      - {c_h: [1.2], c_n: [0.8], D: &loss {from: 0, to: 0.8, step: 0.02}}
      - {c_h: [1.6, 1.8], c_n: [0.8, 1.6], D: *loss}
  mortality:
    <<: *protocol
    params: {c_h: 1.8, c_n: 1.2}
    sweep: {mortality: [cyclic, mixed], D: [0, 0.1]}

figures:
  fig1:
    uses: [mean_field]
    notes: [rates, seeding, eq_a2]
    caption: >-
      Equilibrium densities of the mean field against habitat destruction D, with c_h = 1.6 and
      c_n = 1.2. Dotted lines mark where each level is lost. Panel b enlarges the end of panel a.
  fig2:
    uses: [destruction.series]
    notes: [size, rates, mortality, seeding]
    caption: >-
      Global and local densities on the lattice with c_h = 1.8, before and after 13.3% of the
      patches are destroyed (dotted line). Each column draws the first replicate that has the
      commonest outcome; faint lines are the other replicates. The fine ripple comes from the three
      species dying in turn.
  fig3:
    uses: [grid, gradient]
    notes: [size, rates, mortality, seeding]
    caption: >-
      a–e: the community found in more than half the runs, over the colonisation rates of
      herbivore and enemy, at five levels of destruction. The outline encloses three-level
      coexistence at D = 0. f–h: how often each community occurs against D, for three pairs of
      rates.
  fig4:
    uses: [gradient]
    notes: [size, rates, mortality, seeding, plant_trend]
    caption: >-
      The long-run density of every run (dots) and their mean (line) against D, with c_h = 1.6,
      for Type I (c_n = 1.6) and Type II (c_n = 0.8).

claims: [mean_field, mean_field_grid, destruction, destruction.series, grid, gradient]
effects: [mean_field, mortality]

notes:
  size:
    kind: assumption
    text: >-
      The lattice is 150 × 150. The paper gives no size, but its Fig. 2 equates 3000 patches with
      D = 0.133.
  rates:
    kind: assumption
    text: m_h = m_n = 0.0667, as in the captions; the text rounds them to 0.067.
  mortality:
    kind: assumption
    text: >-
      The species take turns to die: one whole step for plants, the next for herbivores, the next
      for enemies. The alternative, mortality = mixed, draws the species anew at every pick.
  seeding:
    kind: assumption
    text: >-
      Patches with both plant and enemy seed empty ones on the lattice, while eq. 1a has no such
      term. Each model follows its own description.
  eq_a2:
    kind: erratum
    text: Eq. A.2 should divide by m_p c_p + c_p² P. It is printed with the square on P.
  plant_trend:
    kind: erratum
    text: >-
      The Discussion has plants increasing with D in three-level communities. They decrease, as
      the Results say and as its own contrast with two levels requires.
