title: Nakagiri & Tainaka
citation: Nakagiri, N. & Tainaka, K. Indirect effect of habitat destruction on ecosystems.

experiments:
  press:
    <<: &protocol
      model: nakagiri.lattice
      size: 100
      steps: 1000
      burn_in: 200
      replicates: 20
      scales:
        standard: {replicates: 10}
        smoke: {size: 30, replicates: 2}
    params: {p: 0.2}
    series: true
  press_mean_field:
    model: nakagiri.ode
    params: {p: 0.2}
    steps: 200
    series: true
  barriers:
    <<: *protocol
    sweep:
      - p: {from: 0, to: 0.4, step: 0.01}
      - p: {from: 0.425, to: 1, step: 0.025}
  patterns:
    model: nakagiri.lattice
    sweep: {p: [0, 0.1, 0.2, 0.3, 0.5, 0.7]}
    snapshots: [1000]
    replicates: 1
    scales: {smoke: {size: 30}}
  mean_field:
    model: nakagiri.ode
    sweep: {p: {from: 0, to: 1, step: 0.005}}
  order:
    <<: *protocol
    sweep: {pair_order: [either, first]}

figures:
  fig1:
    uses: [press.series]
    notes: [reactions, pair_order, start]
    caption: >-
      Densities on the lattice when barriers appear on a fifth of the links at step 0 (mean ± SD).
      Panel b enlarges the first steps of the prey's response.
  fig2:
    uses: [press_mean_field.series]
    notes: [reactions, eq_3]
    caption: The perturbation of Fig. 1 in the mean field, from its equilibrium without barriers.
  fig3:
    uses: [patterns.snapshots]
    notes: [reactions, pair_order, start]
    caption: The lattice 1000 steps after the barriers appear, at six barrier densities.
  fig4:
    uses: [barriers, mean_field]
    notes: [reactions, pair_order, start, eq_3, never_extinct]
    caption: >-
      The prey's steady density against barrier density: lattice (mean ± SD over steps 201 to 1000)
      and mean field. The predator's persistence falls below one half at p_0.
  fig5:
    uses: [barriers, mean_field]
    notes: [reactions, pair_order, start, eq_3, never_extinct]
    caption: The predator's steady density against barrier density, drawn as in Fig. 4.

claims: [press.series, press_mean_field.series, barriers, mean_field]
effects: [mean_field, order]

notes:
  reactions:
    kind: assumption
    text: >-
      Reactions 1a–d are missing from our copy. From the text and eq. 2 they are predation, the
      prey's reproduction into a vacant site, and the death of each species.
  pair_order:
    kind: assumption
    text: >-
      A chosen pair reacts whichever of its two sites holds the prey, which gives eq. 2 its factor
      of 2. The alternative, pair_order = first, needs the prey on the site chosen first.
  start:
    kind: assumption
    text: A run starts with 40% prey and 10% predators, and has 300 steps without barriers.
  eq_3:
    kind: erratum
    text: Eq. 3 has d_X and d_Y in each other's place in the predator's equilibrium.
  never_extinct:
    kind: erratum
    text: >-
      The mean field is said to keep the predator at every p below 1. That needs d_X = 0; with the
      paper's rates the predator is lost before.
