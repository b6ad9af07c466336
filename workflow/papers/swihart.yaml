title: Swihart et al. (2001)
citation: >-
  Swihart, R. K., Feng, Z., Slade, N. A., Mason, D. M. & Gehring, T. M. (2001). Effects of habitat
  destruction and resource supplementation in a predator–prey metapopulation model. Journal of
  Theoretical Biology 210, 287–303.

summary: >-
  The main conclusions from the equations hold: other food helps a predator and harms its prey,
  specialists are lost first, and heavily hunted prey can gain from habitat loss. Specialists suffer
  most only in proportion to their numbers, not always in patches lost. The simulations are less
  secure, because the paper describes two different automata: prey survive among common generalists
  under only one, and cluster and gain from habitat loss under strong predation only under the
  other. Under both, the species coexist further into habitat loss than the corrected equations
  predict, though in places as a mere trace. That correction, the effective colonisation rate,
  helps little and predicts no specialist predator in landscapes where the lattice has many.

conclusions:
  - text: >-
      Habitat loss harms specialist predators most: they die out before their prey, whereas a generalist can outlast it.
    source: Abstract; section 7, point 1
    claims: [todo]
  - text: >-
      Prey that live with the predator decline with habitat loss if predation is slower than their colonization, and increase if it is faster.
    source: Abstract; section 7, point 4
    claims: [todo]
  - text: >-
      Other food lowers the colonization rate that a predator needs to persist, and this benefit grows nonlinearly as habitat is lost.
    source: Abstract; section 7, point 2
    claims: [todo]
  - text: >-
      Predator and prey are stable wherever they coexist in this model, but not in that of Bascompte and Solé.
    source: Abstract; section 7, first paragraph
    claims: [todo]
  - text: >-
      The equations and the lattice of Bascompte and Solé can differ substantially, and much of the difference comes from how each counts colonization.
    source: Section 7, point 5
    claims: [todo]
  - text: >-
      Most of the main conclusions of the equations also hold on a lattice where species colonize only their neighbours.
    source: Abstract; section 7, on spatial detail
    claims: [todo]

experiments:
  mean_field:
    model: swihart.ode
    sweep: {mu: &mu [0.2, 0.8], psi: &psi [0, 0.3, 0.9], D: &fine {from: 0, to: 1, step: 0.005}}
  colonisation:
    model: swihart.ode
    sweep: {mu: *mu, psi: *psi, D: [0, 0.15, 0.3], c_y: {from: 0, to: 1, step: 0.005}}
  specialist_mean_field:
    model: bascompte.ode
    sweep: {D: *fine}
  stability:
    model: bascompte.ode
    params: {c_x: 0.4, c_y: 0.9, e_x: 0.15, e_y: 0.1}
    sweep: {D: {from: 0, to: 0.7, step: 0.01}, mu: {from: 0, to: 1, step: 0.02}}
  lattice:
    <<: &protocol {size: 100, steps: 2000, burn_in: 1000, replicates: 10}
    model: swihart.lattice
    # A run that stops by the paper's rule is the beginning of the full run of its replicate.
    sweep: &lattice {stop: [steady, steps], mu: *mu, psi: *psi, D: {from: 0, to: 1, step: 0.025}}
    scales:
      smoke:
        <<: &smoke {size: 24, steps: 100, burn_in: 50, replicates: 2}
        sweep: {<<: *lattice, D: {from: 0, to: 1, step: 0.1}}
      standard: &standard {steps: 1000, burn_in: 500, replicates: 3}
  specialist_lattice:
    <<: *protocol
    model: bascompte.lattice
    sweep: {stop: [steady, steps], D: {from: 0, to: 0.9, step: 0.015}}
    scales: {smoke: *smoke, standard: *standard}
  pattern:
    model: swihart.lattice
    size: 100
    steps: 500
    snapshots: [500]
    replicates: 10
    params: {D: 0.3}
    sweep: {update: [phases, matrix], c_y: [0.5, 0.7, 0.9], mu: *mu, psi: *psi}
    scales:
      smoke: {size: 24, steps: 100, snapshots: [100], replicates: 2}
      standard: {replicates: 3}

figures:
  fig1:
    uses: [mean_field]
    notes: [parameters, severity, three_states, dg_dd]
    caption: >-
      Equilibria of the ignorant-predator model against habitat destruction D when predation is
      weak (μ = 0.2, below c_x = 0.7), from a generalist (ψ = 0) to a specialist (ψ = 0.9).
  fig2:
    uses: [mean_field]
    notes: [parameters, severity, three_states, dg_dd]
    caption: >-
      The equilibria of Fig. 1 when predation is strong (μ = 0.8, above c_x). The generalist then
      excludes the prey at every D.
  fig3:
    uses: [colonisation]
    notes: [parameters, severity, coexistence_range]
    caption: >-
      The predator's equilibrium against its colonisation rate, for three levels of destruction
      and of specialisation. Dots mark c_y1, beyond which the prey is excluded.
  fig4:
    uses: [specialist_mean_field, specialist_lattice]
    notes: [specialist_automaton, run_length, presence, cycles]
    caption: >-
      The model of Bascompte & Solé (1998): mean field (lines) and lattice (symbols, mean ± SD),
      with μ = 0.5, c_x = 0.4, c_y = 0.7 and e_x = e_y = 0.2. Crosses mark a species that is present
      when the paper's rule stops the run, but dies out in most full runs.
  fig5:
    uses: &both_automata [lattice, lattice--automaton-matrix, mean_field]
    notes: &comparison [parameters, automaton, run_length, presence, neighbour_occupancy, matrix]
    caption: >-
      The lattice (symbols, mean ± SD) against the mean field with effective colonisation rates
      (eq. 6) and with nominal ones, for μ = 0.2. Above, the two phases of section 5; below, the
      transition matrix of the appendix. Crosses mark a species that is present when the paper's
      rule stops the run, but dies out in most full runs.
  fig6:
    uses: *both_automata
    notes: *comparison
    caption: >-
      The lattice against the mean field for μ = 0.8, drawn as in Fig. 5. With two phases a
      generalist leaves only a trace of prey, once destruction has cut off some fragments. Under the
      matrix the prey survive beside it.
  figA1:
    uses: [stability]
    notes: [cycles]
    caption: >-
      Stability of coexistence in the model of Bascompte & Solé (1998), with c_x = 0.4, c_y = 0.9,
      e_x = 0.15 and e_y = 0.1. The curve is μ_c(D); its branch beyond D_c1 lies outside
      coexistence.
  specialist_automata:
    in_paper: false
    uses:
      - specialist_mean_field
      - specialist_lattice
      - specialist_lattice--specialist_automaton-one_census
      - specialist_lattice--specialist_automaton-simultaneous
    notes: [specialist_automaton, run_length]
    caption: >-
      Fig. 4 under three automata that fit the little the paper says. Each panel gives the ratio of
      the lattice's predator to the mean field's at D = 0. Crosses mark a species that dies out in
      most full runs.
  aggregation:
    in_paper: false
    uses: [pattern.snapshots]
    notes: [parameters, automaton]
    caption: >-
      The clustering that section 6.4 describes and does not draw, at D = 0.3 and c_y = 0.7. Local
      density is the chance that a neighbour of an occupied patch is occupied too. It would equal
      the occupancy if neighbours were binomial, as eq. 6 assumes. Symbols are means ± SD, and an
      extinct species has none. In b, the prey at ψ < 0.9 is a trace that few runs keep.

claims:
  [mean_field, colonisation, specialist_mean_field, stability, lattice, specialist_lattice,
   pattern.snapshots]
effects: [mean_field, lattice, lattice--automaton-matrix]

notes:
  parameters:
    kind: assumption
    text: >-
      The values behind Figs 1, 2, 5 and 6 appear only inside the printed pictures. We take those
      of Fig. 3, with ψ = 0, 0.3 and 0.9, and the c_y = 0.7 of Fig. 4. The three D of Fig. 3 are
      ours too.
    options: {c_y: 0.7}
    readings:
      slow_predator:
        text: The predator colonises more slowly than its prey, with c_y = 0.5.
        options: {c_y: 0.5}
        experiments:
          mean_field: &slow {params: {c_y: 0.5}}
          lattice: *slow
      fast_predator:
        text: The predator colonises faster than its prey, with the c_y = 0.9 of Fig. A1.
        options: {c_y: 0.9}
        experiments:
          mean_field: &fast {params: {c_y: 0.9}}
          lattice: {<<: *fast, replicates: 5}
  automaton:
    kind: assumption
    text: >-
      The paper gives two automata as if they were one. We follow section 5, which says step by
      step what was run: extinction, then colonisation from what is left, with a census after each.
      Yet that section also refers to the appendix's matrix. Section 6.4 reports prey that survive
      among common predators, which needs the matrix, and aggregation, which suits the two phases.
    options: {update: phases}
    readings:
      matrix:
        text: The appendix's transition matrix, with one census after each step.
        options: {update: matrix}
        experiments:
          lattice: {params: {update: matrix}}
      matrix_two_censuses:
        text: The matrix, with the mean of section 5's two censuses, the first of the survivors.
        options: {update: matrix}
        experiments:
          lattice: {params: {update: matrix, census: both}, replicates: 5}
  specialist_automaton:
    kind: assumption
    text: >-
      The paper does not describe the automaton of Bascompte & Solé, but says that its own follows
      theirs. We use that of section 5 with a predator that starts on prey, colonises only prey
      that survived the extinction phase, and dies wherever it finds none.
    readings:
      one_census:
        text: The same two phases, with one census after colonisation.
        experiments:
          specialist_lattice: {params: {census: end}}
      simultaneous:
        text: Extinction and colonisation both read the start of the step, with one census.
        experiments:
          specialist_lattice: {params: {update: simultaneous}}
  run_length:
    kind: assumption
    text: >-
      Occupancy is taken when the paper's rule stops a run, read as three steps in a row that move
      no running mean by more than 0.0001. That can be while a species is still dying out, so
      survival is judged on the same run continued to a fixed length.
    options: {stop: steady}
    readings:
      long:
        text: No stopping rule, and runs four times as long, averaged over their second half.
        options: {stop: steps}
        experiments:
          lattice: &long
            steps: 8000
            burn_in: 4000
            replicates: 5
            sweep: {stop: [steps]}
            scales: {smoke: {steps: 400, burn_in: 200}, standard: {steps: 4000, burn_in: 2000}}
          specialist_lattice: *long
          pattern:
            steps: 2000
            snapshots: [2000]
            scales: {smoke: {steps: 400, snapshots: [400]}}
  presence:
    kind: assumption
    text: >-
      The paper does not say when a species counts as present on the lattice. We count any that
      lasts to the end of the run, even in a few isolated fragments.
    options: {present_above: 0}
    readings:
      visible:
        text: A species must also hold 2% of the patches, about the least that a figure shows.
        options: {present_above: 0.02}
  neighbour_occupancy:
    kind: assumption
    text: >-
      In eq. 6, k is the occupied fraction of "all possible patches". We count destroyed patches
      too, since k stands for the chance that a neighbour is occupied.
    options: {k_among: all_patches}
    readings:
      habitat:
        text: k is the occupied fraction of the patches that remain.
        options: {k_among: habitat}
  severity:
    kind: assumption
    text: >-
      The paper calls effects more or less severe without a measure. We take the change in
      occupancy, which its figures plot and its appendix differentiates.
    options: {severity: absolute}
    readings:
      relative:
        text: An effect is the change in occupancy as a share of the occupancy before it.
        options: {severity: relative}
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
  coexistence_range:
    kind: erratum
    text: >-
      Section 6.3 says that with μ < c_x both species coexist at every c_y above c_y2. The prey is
      excluded beyond c_y1 whenever μ > c_x − e_x/(1 − D), as the caption of Fig. 3 has it.
  matrix:
    kind: erratum
    text: >-
      The appendix's transition matrix is not the automaton of section 5. In the matrix a patch
      that dies in a step still sends colonists and cannot be recolonised, and a predator escapes ψ
      only if its prey is there at both the start and the end of the step.
