title: Kondoh (2003)
citation: >-
  Kondoh, M. (2003). Habitat fragmentation resulting in overgrazing by herbivores.
  Journal of Theoretical Biology 225, 453–460.
summary: >-
  The main result holds: on the lattice, and never in the mean field, losing about a tenth of the
  habitat can release a fast herbivore from its enemy, and it then grazes the plants away. This is
  a risk and not a certainty, since in many runs the herbivore starves first and the plants
  recover, and with more habitat lost the two coexist again. A faster enemy makes the collapse
  rarer and moves it to greater losses, but does not abolish it. Some communities that the paper
  shows as safe are only declining slowly, and are overgrazed too when the runs go on. Where the
  enemy is gone, herbivores first rise with habitat loss and only then fall, though the paper has
  them falling.

conclusions:
  - text: >-
      When the species are well mixed, destroying habitat shortens the food chain one level at a
      time, from the top.
    source: Abstract; Section 3
    claims: [todo]
  - text: >-
      When the species spread only to neighbouring patches, a small loss of habitat, which the
      plant alone would survive, can let the herbivore graze the plant to extinction and so bring
      down the whole chain.
    source: Abstract; Section 3, last paragraph
    claims: [todo]
  - text: This collapse happens only if the herbivore colonizes quickly.
    source: Abstract, (i)
    claims: [todo]
  - text: >-
      The faster the natural enemy colonizes, the more habitat must be lost before the collapse,
      and the rarer the collapse is.
    source: Abstract, (ii)
    claims: [todo]
  - text: >-
      Without the natural enemy, habitat loss weakens grazing: the plant becomes more abundant,
      and can coexist with a herbivore that would wipe it out in less fragmented habitat.
    source: Section 3, fourth paragraph
    claims: [todo]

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
    steps: 16000
    burn_in: 15000
    replicates: 12
    series: true
    scales:
      standard: {steps: 11000, burn_in: 10000, replicates: 4, params: {destroy_at: 3000}}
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
      - {c_h: [0], c_n: [0], D: {from: 0, to: 0.4, step: 0.04}}
    replicates: 40
    scales:
      standard: {replicates: 6}
      smoke: *tiny

figures:
  fig1:
    uses: [mean_field]
    notes: [rates, seeding, eq_a2, odd_levels]
    caption: >-
      Equilibrium densities of the mean field against habitat destruction D, with c_h = 1.6 and
      c_n = 1.2. Dotted lines mark where each level is lost. Panel b enlarges the end of panel a.
  fig2:
    uses: [destruction.series]
    notes: [size, rates, mortality, seeding, run_length]
    caption: >-
      Global and local densities on the lattice with c_h = 1.8, before and after 13.3% of the
      patches are destroyed (dotted line). Each column draws the first replicate that ends with
      the commonest outcome, which its title names first; faint lines are the other replicates. The
      fine ripple comes from the three species dying in turn.
  fig3:
    uses: [grid, gradient]
    notes: [size, rates, mortality, seeding, onset, run_length]
    caption: >-
      a–e: the community found in more than half the runs, over the colonisation rates of
      herbivore and enemy, at five levels of destruction. The outline encloses three-level
      coexistence at D = 0. f–h: how often each community occurs against D, for three pairs of
      rates. Total collapse is black, as in the paper. Any white in f–h marks a consumer that
      briefly outlives its food.
  fig4:
    uses: [gradient]
    notes: [size, rates, mortality, seeding, onset, run_length, trend, plant_trend]
    caption: >-
      The long-run density of every run against D, with c_h = 1.6, for Type I (c_n = 1.6) and
      Type II (c_n = 0.8). A dot's colour is the community of its run. A line joins the means of
      the runs with one community, where at least a fifth of the runs have it.
  overgrazing:
    in_paper: false
    uses: [gradient]
    notes: [size, rates, mortality, seeding, onset, run_length]
    caption: >-
      What causes the collapse, and what shifts it: how often each community occurs while habitat
      is ample. a: plants without consumers. b, c: Types II and I. d: plants and herbivores without
      the enemy. e, f: the fastest herbivore, with a slow and with the fastest enemy. The automaton
      allows no rate above 2. Any white marks a consumer that briefly outlives its food.
  longer_runs:
    in_paper: false
    uses: [destruction.series, gradient, gradient--run_length-longer]
    notes: [size, rates, mortality, seeding, run_length]
    caption: >-
      Where the Type I communities are still declining when the paper's runs end. a: the
      communities of Fig. 2b (c_h = 1.8, c_n = 1.2) over time; the dotted line marks the
      destruction. b, c: those of Fig. 4's Type I (c_h = 1.6, c_n = 1.6) against D, in runs of the
      published length and in longer ones. White marks a consumer that briefly outlives its food.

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
          destruction:
            params: {mortality: mixed}
            scales: {standard: {replicates: 3}}
          grid:
            params: {mortality: mixed}
            sweep: &half_grid {c_n: {from: 0.4, to: 2, step: 0.4}}
            replicates: 6
          gradient: {params: {mortality: mixed}, replicates: 24}
  run_length:
    kind: assumption
    text: >-
      Figs. 3 and 4 average steps 3000 to 4000, as their captions say, which take the system to be
      quasi-stable by then. The text gives no end for Fig. 2, so its runs are long, to outlast the
      slow decline that follows the destruction.
    readings:
      longer:
        text: The runs of Figs. 3 and 4 go on, in case they are not yet quasi-stable.
        experiments:
          grid:
            sweep: *half_grid
            steps: 8000
            burn_in: 7000
            replicates: 6
            scales: {standard: {steps: 6000, burn_in: 5000}}
          gradient:
            steps: 12000
            burn_in: 11000
            replicates: 14
            scales: {standard: {steps: 6000, burn_in: 5000}}
      shorter:
        text: The runs of Fig. 2 end 4000 steps after the destruction, the length of the other runs.
        experiments:
          destruction:
            steps: 8000
            burn_in: 7000
            replicates: 18
            scales: {standard: {steps: 7000, burn_in: 6000, replicates: 3}}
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
