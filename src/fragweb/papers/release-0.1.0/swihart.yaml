title: Swihart et al. (2001)
citation: >-
  Swihart, R. K., Feng, Z., Slade, N. A., Mason, D. M. & Gehring, T. M. (2001). Effects of habitat
  destruction and resource supplementation in a predator–prey metapopulation model. Journal of
  Theoretical Biology 210, 287–303.

experiments:
  mean_field:
    model: swihart.ode
    sweep: {mu: &mu [0.2, 0.8], psi: &psi [0, 0.3, 0.9], D: &fine {from: 0, to: 1, step: 0.005}}
  colonisation:
    model: swihart.ode
    sweep: {mu: *mu, psi: *psi, D: [0, 0.2, 0.4], c_y: {from: 0, to: 1, step: 0.005}}
  specialist_mean_field:
    model: bascompte.ode
    sweep: {D: *fine}
  stability:
    model: bascompte.ode
    params: {c_x: 0.4, c_y: 0.9, e_x: 0.15, e_y: 0.1}
    sweep: {D: {from: 0, to: 0.7, step: 0.01}, mu: {from: 0, to: 1, step: 0.02}}
  lattice:
    <<: &protocol
      size: 100
      steps: 2000
      burn_in: 1000
      replicates: 3
      scales: {smoke: {size: 24, steps: 100, burn_in: 50, replicates: 2}}
    model: swihart.lattice
    # The figures draw the paper's stopping rule; persistence is judged on the full runs.
    sweep: {stop: [steady, steps], mu: *mu, psi: *psi, D: &coarse {from: 0, to: 0.9, step: 0.025}}
  specialist_lattice:
    <<: *protocol
    model: bascompte.lattice
    sweep: {stop: [steady, steps], D: *coarse}
  matrix:
    <<: *protocol
    model: swihart.lattice
    params: {D: 0.2}
    sweep: {update: [phases, simultaneous]}
  specialist_order:
    <<: *protocol
    model: bascompte.lattice
    sweep: {update: [phases, simultaneous]}

figures:
  fig1:
    uses: [mean_field]
    notes: [parameters, three_states, dg_dd]
    caption: >-
      Equilibria of the ignorant-predator model against habitat destruction D when predation is
      weak (μ = 0.2, below c_x = 0.7), from a generalist (ψ = 0) to a specialist (ψ = 0.9).
  fig2:
    uses: [mean_field]
    notes: [parameters, three_states, dg_dd]
    caption: >-
      The equilibria of Fig. 1 when predation is strong (μ = 0.8, above c_x). The generalist then
      excludes the prey at every D.
  fig3:
    uses: [colonisation]
    notes: [parameters]
    caption: >-
      The predator's equilibrium against its colonisation rate, for three levels of destruction
      and of specialisation. Dots mark c_y1, beyond which the prey is excluded.
  fig4:
    uses: [specialist_mean_field, specialist_lattice]
    notes: [specialist_automaton, stopping_rule, cycles]
    caption: >-
      The model of Bascompte & Solé (1998): mean field (lines) and lattice (symbols, mean ± SD),
      with μ = 0.5, c_x = 0.4, c_y = 0.7 and e_x = e_y = 0.2. The paper's stopping rule ends some runs
      in mid-decline, which lengthens the lattice's tails.
  fig5:
    uses: [lattice, mean_field]
    notes: [parameters, stopping_rule, matrix]
    caption: >-
      The lattice (symbols, mean ± SD) against the mean field with effective colonisation rates
      (eq. 6) and with nominal ones, for μ = 0.2.
  fig6:
    uses: [lattice, mean_field]
    notes: [parameters, stopping_rule, matrix]
    caption: The lattice against the mean field for μ = 0.8, drawn as in Fig. 5.
  figA1:
    uses: [stability]
    notes: [cycles]
    caption: >-
      Stability of coexistence in the model of Bascompte & Solé (1998), with c_x = 0.4, c_y = 0.9,
      e_x = 0.15 and e_y = 0.1. The curve is μ_c(D); its branch beyond D_c1 lies outside
      coexistence.

claims: [mean_field, colonisation, specialist_mean_field, stability, lattice, specialist_lattice]
effects: [mean_field, lattice, matrix, specialist_order]

notes:
  parameters:
    kind: assumption
    text: >-
      The values behind Figs 1, 2, 5 and 6 appear only inside the printed pictures. We take those
      of Fig. 3, with c_y = 0.7 and ψ = 0, 0.3 and 0.9.
  specialist_automaton:
    kind: assumption
    text: >-
      The paper does not describe the automaton of Bascompte & Solé. We use that of section 5 with
      a predator that starts on prey, colonises only prey that survived the extinction phase, and
      dies wherever it finds none. The alternative, update = simultaneous, lets colonisation read
      the start of the step.
  stopping_rule:
    kind: assumption
    text: >-
      The figures stop each run by the paper's rule (stop = steady), read as three steps in a row
      that move no running mean by more than 0.0001. That can end a run while a species is still
      dying out. The alternative, stop = steps, runs to a fixed length.
  cycles:
    kind: assumption
    text: >-
      Where the mean field of Bascompte & Solé cycles, we report the equilibrium of eq. 4 and flag
      it as unstable.
  three_states:
    kind: erratum
    text: >-
      The appendix's system for u, v and z is not the same as eq. 3: its proof needs z = xy, which
      the dynamics do not keep.
  dg_dd:
    kind: erratum
    text: The appendix prints ∂G/∂D without its minus sign.
  matrix:
    kind: erratum
    text: >-
      The appendix's transition matrix is not the automaton of section 5, since it lets no patch be
      lost and recolonised in one step. We follow section 5; update = simultaneous is the matrix.
