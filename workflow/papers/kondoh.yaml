title: Kondoh (2003)
citation: >-
  Kondoh, M. (2003). Habitat fragmentation resulting in overgrazing by herbivores.
  Journal of Theoretical Biology 225, 453–460.
summary: >-
  Kondoh asks whether habitat loss can free a herbivore from its natural enemy, in a chain of plant,
  herbivore and enemy that is either well mixed or spreads between neighbouring patches.
picture: overgrazing

conclusions:
  top_first:
    text: >-
      When the species are well mixed, destroying habitat shortens the food chain one level at a
      time, from the top.
    source: Abstract; §3
    claims: [stepwise]
    figure: fig1
  overgrazing:
    text: >-
      When the species spread only to neighbouring patches, a small loss of habitat, which the
      plant alone would survive, can let the herbivore graze the plant to extinction and so bring
      down the whole chain.
    source: Abstract; §3, last paragraph
    claims: [plants_would_persist]
    figure: overgrazing
  fast_herbivore:
    text: This collapse happens only if the herbivore colonises quickly.
    source: Abstract, (i)
    claims: [needs_high_c_h]
    figure: fig3
  fast_enemy:
    text: >-
      The faster the natural enemy colonises, the more habitat must be lost before the collapse,
      and the rarer the collapse is.
    source: Abstract, (ii)
    claims: [later_collapse_c_n_0.8_1.6, rarer_collapse_c_n_0.8_1.6, type_one]
    figure: fig3
  weaker_grazing:
    text: >-
      Without the natural enemy, habitat loss weakens grazing: the plant becomes more abundant,
      and can coexist with a herbivore that would wipe it out in less fragmented habitat.
    source: §3, fourth paragraph
    claims: [plants_rise, fragmentation_stabilises]
    figure: fig4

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
  # A series keeps 1000 evenly spaced steps. Their spacing must be no multiple of 3, or every
  # one of them would follow the deaths of the same species.
  destruction:
    model: kondoh.lattice
    params: {c_h: 1.8, D: 0.13333333333, destroy_at: 4000}  # 3000 of 22,500 patches
    sweep: {c_n: [0.8, 1.2]}
    size: 150
    steps: 8000
    burn_in: 7000
    replicates: 18
    series: true
    scales:
      standard: {replicates: 3}
      smoke: {size: 30, steps: 100, burn_in: 80, replicates: 2, params: {destroy_at: 50}}
  grid:
    <<: &protocol
      model: kondoh.lattice
      size: 150
      steps: 4000
      burn_in: 3000
    sweep: *grid
    replicates: 20
    scales:
      standard: {replicates: 6}
      smoke: &tiny {size: 24, steps: 200, burn_in: 150, replicates: 2}
  gradient:  # 254 points, which share one pass
    <<: *protocol
    sweep:
      - {c_h: [1.2], c_n: [0.8], D: &fine {from: 0, to: 0.5, step: 0.02}}
      - {c_h: [1.2], c_n: [0.8], D: &rest [0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 0.92, 0.94, 0.96, 0.98]}
      - {c_h: [1.6, 1.8], c_n: [0.8, 1.6], D: *fine}
      - {c_h: [1.6, 1.8], c_n: [0.8, 1.6], D: *rest}
      - {c_h: [2], c_n: [0.8, 2], D: &ample {from: 0, to: 0.4, step: 0.02}}
      - {c_h: [1.8], c_n: [0], D: *ample}  # a species that cannot colonise is soon gone
      - {c_h: [0], c_n: [0], D: &coarse {from: 0, to: 0.4, step: 0.04}}
    replicates: 40
    scales:
      standard: {replicates: 18}  # it takes three that collapse in Fig. 3h, where most do not
      smoke: *tiny

figures:
  fig1:
    uses: [mean_field]
    notes: [rates, seeding, eq_a2, odd_levels]
    caption: >-
      Equilibrium densities of the well-mixed model against the share D of habitat destroyed. The
      herbivore colonises at the rate c_h = 1.6 and the enemy at c_n = 1.2. Dotted lines mark where
      each level is lost. Panel b enlarges the end of panel a.
  fig2:
    uses: [destruction.series]
    notes: [size, rates, mortality, seeding, run_length]
    caption: >-
      Densities on the lattice before and after 13.3% of the patches are destroyed (dotted line),
      with a slow enemy (Type II) and a faster one (Type I). c_n is the enemy's colonisation rate;
      the herbivore's is 1.8. Local density is the share of a species' neighbouring patches that it
      also holds. The titles count how all runs end. Bold lines are the first run that ends as the
      paper's example does, if any: in collapse in Type II, and with three levels in Type I. Faint
      lines are the other runs.
  fig3:
    uses: [grid, gradient]
    notes: [size, rates, mortality, seeding, onset, run_length]
    caption: >-
      a–e: the community found in more than half the runs, over the colonisation rates of
      herbivore (c_h) and enemy (c_n), with five shares D of the habitat destroyed. The outline
      encloses three-level coexistence at D = 0. f–h: how often each community occurs against D,
      for three pairs of rates. Any white in f–h marks a consumer that briefly outlives its food.
  fig4:
    uses: [gradient]
    notes: [size, rates, mortality, seeding, onset, run_length, trend, plant_trend]
    caption: >-
      Habitat loss with a fast enemy (Type I) and a slow one (Type II). c_n is the enemy's
      colonisation rate; the herbivore's is 1.6. a, b: how often a run ends with no species, or
      with the plant alone. c–h: long-run densities, with a dot for each run in its species'
      colour. A line joins the means of the runs that end with one community, where at least a
      fifth of them do.
  overgrazing:
    in_paper: false
    uses: [gradient]
    notes: [size, rates, mortality, seeding, onset, run_length]
    caption: >-
      How often each community occurs while habitat is ample; c_h and c_n are the colonisation
      rates of herbivore and enemy. a–c: the cause of the collapse, shown by starting with the plant
      alone, adding a fast herbivore, and adding its enemy. d, e: a slower and a faster herbivore
      than in c. f: the fastest herbivore and enemy that the model allows. Any white marks a
      consumer that briefly outlives its food.
  longer_runs:
    in_paper: false
    uses: [destruction--run_length-longer.series, gradient, gradient--run_length-longer]
    notes: [size, rates, mortality, seeding, run_length]
    caption: >-
      The paper's two examples of Type I, in which a fast enemy averts the collapse, in longer runs.
      a: the communities of Fig. 2b over time; habitat is destroyed at the dotted line. b, c: those
      of Fig. 4's Type I against habitat loss, in runs of the published length and in longer ones.
      Any white area marks a consumer that briefly outlives its food.

claims: [mean_field, mean_field_grid, destruction.series, grid, gradient]
effects: [mean_field]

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
      A species may die "once out of three unit time steps", so the species take turns: one whole
      step for plants, the next for herbivores, the next for enemies.
    readings:
      mixed:
        text: The species that may die is drawn anew at every pick of a patch.
        experiments:
          destruction: {params: {mortality: mixed}}
          grid:
            params: {mortality: mixed}
            sweep: &small_grid {c_h: [0.6, 1, 1.4, 1.8, 2], c_n: {from: 0.4, to: 2, step: 0.4}}
          gradient:
            params: {mortality: mixed}
            replicates: 24
            scales:
              standard:
                sweep: &small_gradient  # 126 points, since a pass of up to 128 is faster
                  - {c_h: [1.6, 1.8], c_n: [0.8, 1.6], D: &early {from: 0, to: 0.24, step: 0.02}}
                  - {c_h: [1.6, 1.8], c_n: [0.8, 1.6], D: &late [0.28, 0.32, 0.36, 0.4]}
                  - {c_h: [1.6], c_n: [0.8, 1.6], D: [0.5, 0.6, 0.7, 0.8, 0.98]}
                  - {c_h: [2], c_n: [0.8], D: *early}
                  - {c_h: [1.2], c_n: [0.8], D: *early}
                  - {c_h: [1.2], c_n: [0.8], D: *late}
                  - {c_h: [1.8], c_n: [0], D: *coarse}
                  - {c_h: [0], c_n: [0], D: [0, 0.04, 0.08, 0.12, 0.2, 0.32, 0.4]}
  run_length:
    kind: assumption
    text: >-
      Figs. 3 and 4 average steps 3000 to 4000, as their captions say. The text gives no end for
      Fig. 2, so its runs go on for the same 4000 steps after the destruction.
    readings:
      longer:
        text: The runs go on, in case they have not settled.
        stress: in runs longer than the paper's 4000 steps
        experiments:
          destruction:
            steps: 16000
            burn_in: 15000
            replicates: 12
            scales: {standard: {steps: 13000, burn_in: 12000}}
          grid:
            sweep: *small_grid
            steps: 8000
            burn_in: 7000
            replicates: 6
            scales: {standard: {steps: 5000, burn_in: 4000, replicates: 2}}
          gradient:
            sweep: *small_gradient
            steps: 12000
            burn_in: 11000
            replicates: 12
            scales: {standard: {replicates: 8}}
      shorter:
        text: >-
          The runs of Fig. 2 end 3000 steps after the destruction, when the paper takes its other
          runs to have settled.
        experiments:
          destruction: {steps: 7000, burn_in: 6000, replicates: 12}
  trend:
    kind: assumption
    text: >-
      A density that "increases" or "decreases" with D does so in both halves of the range in which
      its community is found, since §2.2 says "generally", or "either increase or decrease", where
      it means less.
    options: {trend: throughout}
    readings:
      overall:
        text: Only the slope over the whole range counts.
        options: {trend: overall}
  onset:
    kind: assumption
    text: >-
      In Figs. 3 and 4 the patches are destroyed before the run starts. Only Fig. 2 names a later
      time, and that is the step at which the other runs end.
  seeding:
    kind: assumption
    text: >-
      Patches with both plant and enemy seed empty ones on the lattice, while eq. 1a has no such
      term. Each model follows its own description.
  eq_a2:
    kind: erratum
    text: Eq. A.2 should divide by m_p c_p + c_p² P. It is printed with the square on P.
  odd_levels:
    kind: erratum
    text: >-
      The Discussion says that fragmentation influences only the odd levels from the top, and three
      sentences later only the even ones. Eq. 1 gives the odd ones.
  plant_trend:
    kind: erratum
    text: >-
      The Discussion has plants increasing with D in three-level communities. They decrease, as
      the Results say and as its own contrast with two levels requires.
