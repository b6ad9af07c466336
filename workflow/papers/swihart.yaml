title: Swihart et al. (2001)
citation: >-
  Swihart, R. K., Feng, Z., Slade, N. A., Mason, D. M. & Gehring, T. M. (2001). Effects of habitat
  destruction and resource supplementation in a predator–prey metapopulation model. Journal of
  Theoretical Biology 210, 287–303.
picture: fig1

summary: >-
  The paper studies how habitat loss affects a prey and a predator that can also live on other food,
  in equations and on a lattice.

conclusions:
  specialists_first:
    text: >-
      Habitat loss harms specialist predators most: they die out before their prey, whereas a
      generalist can outlast it.
    source: Abstract; section 7, point 1
    claims: [specialists_harmed_most, specialist_goes_first, generalist_can_outlast]
    figure: fig1
  prey_can_gain:
    text: >-
      Prey that live with the predator decline with habitat loss if predation is slower than their
      colonisation, and increase if it is faster.
    source: Abstract; section 7, point 4
    claims: [prey_fall, prey_rise]
    figure: fig2
  other_food:
    text: >-
      Other food lowers the colonisation rate that a predator needs to persist, and this benefit
      grows nonlinearly as habitat is lost.
    source: Abstract; section 7, point 2
    claims: [benefit_accelerates]
    figure: fig3
  stability:
    text: >-
      Predator and prey are stable wherever they coexist in this model, but not in that of
      Bascompte and Solé.
    source: Abstract; section 7, first paragraph
    claims: [always_stable, unstable_region]
    figure: figA1
  counting_colonisation:
    text: >-
      The equations and the lattice of Bascompte and Solé can differ substantially, and much of the
      difference comes from how each counts colonisation.
    source: Section 7, point 5
    claims: [prey_gain, colonisation_explains_gap]
    figure: specialist_rates
  lattice_agrees:
    text: >-
      Most of the main conclusions of the equations also hold on a lattice where species colonise
      only their neighbours.
    source: Abstract; section 7, on spatial detail
    claims: [conclusions_carry_over]
    figure: fig5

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
  lattice: &ignorant
    <<: &protocol {size: 100, steps: 2000, burn_in: 1000, replicates: 10}
    model: swihart.lattice
    params: {update: matrix, census: both}
    # A run that stops by the paper's rule is the beginning of the full run of its replicate.
    sweep: &lattice {stop: [steady, steps], mu: *mu, psi: *psi, D: {from: 0, to: 1, step: 0.025}}
    scales:
      smoke:
        <<: &smoke {size: 24, steps: 100, burn_in: 50, replicates: 2}
        sweep: {<<: *lattice, D: {from: 0, to: 1, step: 0.1}}
      standard: {steps: 1000, burn_in: 500, replicates: 5}
  specialist_lattice: &specialist
    <<: *protocol
    model: bascompte.lattice
    params: {update: simultaneous}
    sweep: {stop: [steady, steps], D: {from: 0, to: 0.9, step: 0.015}}
    scales: {smoke: *smoke, standard: {steps: 1000, burn_in: 500, replicates: 3}}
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
  # The main readings under their own names. They run only for a script that asks for them.
  lattice--automaton-matrix_two_censuses: *ignorant
  specialist_lattice--specialist_automaton-simultaneous: *specialist

figures:
  fig1:
    uses: [mean_field]
    notes: [parameters, severity, three_states, dg_dd]
    caption: >-
      Share of patches occupied at equilibrium in the paper's equations, when predation (μ = 0.2) is
      slower than the prey's colonisation (c_x = 0.7). ψ is the predator's added extinction rate
      where it has no prey, from a generalist (a) to a specialist (c). The generalist colonises as
      fast as its prey here, and is lost with it; a faster one outlasts it.
  fig2:
    uses: [mean_field]
    notes: [parameters, severity, three_states, dg_dd, space]
    caption: >-
      Share of patches occupied at equilibrium in the paper's equations, when predation (μ = 0.8) is
      faster than the prey's colonisation (c_x = 0.7). ψ is the predator's added extinction rate
      where it has no prey. A generalist (a) excludes the prey. In b and c the prey gain from
      habitat loss until the predator is gone.
  fig3:
    uses: [colonisation]
    notes: [parameters, severity, coexistence_range]
    caption: >-
      The predator's equilibrium against its colonisation rate, under weak and strong predation μ.
      Rows differ in the habitat destroyed, D. Columns go from a generalist to a specialist: ψ is
      the predator's added extinction rate where it has no prey. At ψ = 0 it does not need the prey,
      so the two curves coincide. Right of a dot, strong predation excludes the prey.
  fig4:
    uses: [specialist_mean_field, specialist_lattice]
    notes: [specialist_automaton, run_length, presence, cycles]
    caption: >-
      The specialist predator of Bascompte & Solé (1998) and its prey, in the equations (lines) and
      on the lattice (symbols, mean ± standard deviation). Predation is μ = 0.5, colonisation
      c_x = 0.4 and c_y = 0.7, and extinction e_x = e_y = 0.2. Crosses mark a species that is
      present when the paper's rule stops the run, but dies out in most runs that go on.
  fig5:
    uses: [lattice, mean_field]
    notes: &comparison [parameters, automaton, run_length, presence, neighbour_occupancy, matrix]
    caption: >-
      The lattice (symbols, mean ± standard deviation) and the equations under weak predation
      (μ = 0.2). ψ is the predator's added extinction rate where it has no prey, from a generalist
      (left) to a specialist (right). Nominal colonisation rates are the lattice's own parameters;
      effective ones come from its occupancy, by eq. 6. Crosses mark a species that is present when
      the paper's rule stops the run, but dies out in most runs that go on.
  fig6:
    uses: [lattice, mean_field]
    notes: *comparison
    caption: >-
      The lattice (symbols, mean ± standard deviation) and the equations under strong predation
      (μ = 0.8). ψ is the predator's added extinction rate where it has no prey, from a generalist
      (left) to a specialist (right). Nominal colonisation rates are the lattice's own parameters;
      effective ones come from its occupancy, by eq. 6. Crosses mark a species that dies out in most
      runs that go on. In a, both lines lie at zero: only on the lattice do prey survive a
      generalist. In b and c, only in the equations do they gain from habitat loss.
  figA1:
    uses: [stability]
    notes: [cycles]
    caption: >-
      Where the specialist predator of Bascompte & Solé (1998) coexists stably with its prey, with
      colonisation c_x = 0.4 and c_y = 0.9, and extinction e_x = 0.15 and e_y = 0.1. The equilibrium
      is unstable left of D_c if predation exceeds the critical value μ_c. The predator is lost at
      D_c1, so the curve's right branch has no meaning for coexistence.
  automata:
    in_paper: false
    uses: [lattice, lattice--automaton-phases]
    notes: [parameters, automaton, matrix]
    caption: >-
      The paper's two automata under weak and strong predation μ; lines are means, in bands of one
      standard deviation. ψ is the predator's added extinction rate where it has no prey. With two
      phases the predator hardly responds to ψ until much habitat is lost (a to c), and a generalist
      excludes the prey (d). The paper reports otherwise on both.
  specialist_automata:
    in_paper: false
    uses:
      - specialist_mean_field
      - specialist_lattice
      - specialist_lattice--specialist_automaton-phases
      - specialist_lattice--specialist_automaton-one_census
    notes: [specialist_automaton, run_length]
    caption: >-
      The model of Fig. 4 under three automata (symbols, mean ± standard deviation). Each panel
      gives the ratio of the lattice's predator to that of the equations in intact habitat. Crosses
      mark a species that dies out in most runs that go on. Only in c does the predator survive much
      more habitat loss than in the equations, as the paper reports.
  specialist_rates:
    in_paper: false
    uses: [specialist_lattice]
    notes: [specialist_automaton, specialist_rates]
    caption: >-
      How much of the gap in Fig. 4 comes from the way colonisation is counted. Symbols are the
      lattice (mean ± standard deviation); crosses mark a species that dies out in most runs that go
      on. Lines are the equations of Bascompte & Solé with their nominal rates, with the lattice's
      chance of colonisation from four neighbours (eq. 6), and with that chance used as a rate, as
      in Figs 5 and 6. The last two are drawn where the species lasts.
  aggregation:
    in_paper: false
    uses: [pattern.snapshots]
    notes: [parameters, automaton, clustering]
    caption: >-
      The clustering that section 6.4 describes and does not draw, with 30% of the habitat destroyed,
      under weak and strong predation μ. Local density is the chance that a neighbour of an occupied
      patch is occupied too, so a species is clustered above the dotted line. Symbols are means ±
      standard deviation, and an extinct species has none. In b, any prey at ψ < 0.9 are a trace.

claims:
  [mean_field, colonisation, specialist_mean_field, stability, lattice, specialist_lattice,
   pattern.snapshots]
effects: [mean_field, lattice, lattice--automaton-phases]
together: [[parameters.fast_predator, automaton.matrix]]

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
        ruled_out: >-
          The prey would outlast a generalist, which section 6.2 says outnumbers it at every D.
        options: {c_y: 0.5}
        experiments:
          mean_field: {params: {c_y: 0.5}}
          lattice:
            <<: &few {replicates: 3, scales: {standard: {replicates: 3}}}
            params: {c_y: 0.5}
      fast_predator:
        text: The predator colonises faster than its prey, with the c_y = 0.9 of Fig. A1.
        options: {c_y: 0.9}
        experiments:
          mean_field: {params: {c_y: 0.9}}
          # This specialist is lost close to its prey, so the order of the two needs many runs.
          lattice: {params: {c_y: 0.9}, replicates: 15, scales: {standard: {replicates: 10}}}
  automaton:
    kind: assumption
    text: >-
      The paper gives two automata as if they were one: two phases in section 5, and a transition
      matrix in the appendix. We use the matrix, since only it gives what section 6.4 reports of
      Figs 5 and 6. As in section 5 we average two censuses, of the survivors and of the whole step.
    options: {update: matrix}
    readings:
      matrix:
        text: The matrix with one census, since it has no moment between extinction and colonisation.
        experiments:
          lattice: {<<: *few, params: {census: end}, replicates: 5}
      matrix_two_censuses:
        text: Another name for the main reading.
      phases:
        text: The two phases of section 5, extinction and then colonisation from what is left.
        ruled_out: >-
          Under weak predation the predator hardly responds to other food, and under strong
          predation a generalist excludes the prey. Section 6.4 reports otherwise on both.
        options: {update: phases}
        experiments:
          lattice: {<<: *few, params: {update: phases}}
  specialist_automaton:
    kind: assumption
    text: >-
      The paper does not describe the automaton of Bascompte & Solé, but says that its own follows
      theirs. As in its matrix, extinction and colonisation both read the start of the step. The
      predator starts on prey, colonises only prey, and dies wherever it finds none.
    readings:
      simultaneous:
        text: Another name for the main reading.
      phases:
        text: The two phases of section 5, with a census after each.
        ruled_out: &too_early >-
          The predator is lost almost as early as in the equations, against section 6.4.
        experiments:
          specialist_lattice: {params: {update: phases}, replicates: 3}
      one_census:
        text: The two phases, with one census after colonisation.
        ruled_out: *too_early
        experiments:
          specialist_lattice: {params: {update: phases, census: end}, replicates: 3}
  run_length:
    kind: assumption
    text: >-
      Occupancy is taken when the paper's rule stops a run, read as three steps in a row that move
      no running mean by more than 0.0001.
    options: {stop: steady}
    readings:
      long:
        text: No stopping rule, and longer runs, averaged over their second half.
        stress: in long runs with no stopping rule
        options: {stop: steps}
        experiments:
          lattice: &long
            steps: 8000
            burn_in: 4000
            replicates: 3
            sweep: {stop: [steps]}
            scales:
              smoke: {steps: 400, burn_in: 200}
              standard: {steps: 2000, burn_in: 1000, replicates: 3}
          specialist_lattice: *long
          pattern:
            steps: 2000
            snapshots: [2000]
            replicates: 3
            scales: {smoke: {steps: 400, snapshots: [400]}}
  presence:
    kind: assumption
    text: >-
      The paper does not say when a species counts as present on the lattice, and its rule can stop
      a run while one is still dying out. We count any that lasts when the same run goes on to a
      fixed length, even in a few isolated fragments.
    options: {present_above: 0}
    readings:
      visible:
        text: A species counts if it holds 2% of the patches, about the least that a figure shows.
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
  baseline:
    kind: assumption
    text: To see what space does, we compare the lattice with the equations at their nominal rates.
    options: {baseline: nominal}
    readings:
      effective:
        text: Compare it with the equations at effective rates, as Figs 5 and 6 do.
        ruled_out: >-
          These count a species' occupancy twice and lose it too early, so even the nominal
          equations would seem to show an effect of space.
        options: {baseline: effective}
  specialist_rates:
    kind: assumption
    text: >-
      The paper puts the gap in Fig. 4 down to colonisation, and does not test that. We give the
      equations the lattice's chance of colonisation, eq. 6, in place of rate times occupancy.
    options: {eq_6_is: chance}
    readings:
      as_rate:
        text: Eq. 6 takes the place of the rate alone, as in Figs 5 and 6.
        ruled_out: It counts a species' occupancy twice, which the lattice does not.
        options: {eq_6_is: rate}
  space:
    kind: assumption
    text: The paper says of its equations that prey can gain from habitat loss, and we judge it there.
    options: {prey_gain_in: mean_field}
    readings:
      lattice:
        text: Judge it on the lattice of Fig. 6.
        stress: on the paper's lattice
        options: {prey_gain_in: lattice}
  agreement:
    kind: assumption
    text: >-
      Section 6.4 says that predators agree with the prediction, and concedes that specialists agree
      less well. We judge the generalist.
    options: {agreeing: generalist}
    readings:
      all_predators:
        text: Judge the predators of all three ψ together.
        options: {agreeing: all}
  clustering:
    kind: assumption
    text: The paper does not say in which runs it saw clustering. We ask for it in Figs 5 and 6 alike.
    options: {clustered_at: [0.2, 0.8]}
    readings:
      weak_predation:
        text: Only at the μ = 0.2 of Fig. 5.
        options: {clustered_at: [0.2]}
  severity:
    kind: assumption
    text: >-
      Twice the paper calls an effect more or less severe without a measure. We take the change in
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
