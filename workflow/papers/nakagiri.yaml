title: Nakagiri & Tainaka
citation: Nakagiri, N. & Tainaka, K. Indirect effect of habitat destruction on ecosystems.
summary: >-
  A prey and its predator live on a lattice in which barriers between neighbouring sites block the
  prey's reproduction and nothing else.
picture: fig5

conclusions:
  indirect_extinction:
    text: >-
      Barriers that hinder only the prey's reproduction make the predator decline and die out,
      though they do it no direct harm.
    source: Abstract; §5
    claims: [predators_fall, predator_lost]
    figure: fig5
  prey_gain:
    text: >-
      Barriers first suppress the prey but later leave it more abundant, so the predator declines
      while its food increases.
    source: Abstract; §5
    claims: [dip_then_gain, prey_rise, predators_fall]
    figure: fig1
  fragments:
    text: >-
      Once the predator is gone, more barriers mean fewer prey, because they enclose the prey in
      small fragments.
    source: §5
    claims: [prey_fall, fragments_limit_prey]
    figure: fig4
  space_matters:
    text: >-
      Mean-field theory, which ignores space, explains neither the predator's extinction nor the
      prey's increase.
    source: Abstract; §5
    claims: [mean_field_misses_loss, dip_then_gain, dip_then_return]
    figure: fig5
  slight_loss:
    text: A slight further loss of habitat can drive an endangered predator extinct.
    source: Abstract; §5
    claims: [slight_jump_0.21_0.25]
    figure: small_jump
  other_rates:
    text: >-
      At other rates of birth and death too, barriers usually make the predator rarer and the prey
      more abundant.
    source: §5
    claims: [usually_predator_lower, usually_prey_higher]
    figure: other_rates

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
      - p: [0.99]  # at p = 1 the prey cannot breed at all, so its loss there says nothing
  patterns:
    model: nakagiri.lattice
    sweep: {p: [0, 0.1, 0.2, 0.3, 0.5, 0.7]}
    snapshots: [1000]
    replicates: 1
    scales: {smoke: {size: 30}}
  mean_field:
    model: nakagiri.ode
    sweep: {p: {from: 0, to: 1, step: 0.005}}
  other_presses:  # the two generalisations of §5, which fit into one pass
    <<: *protocol
    steps: 2000
    burn_in: 1000
    scales:
      standard: {replicates: 12}  # so that two exceptions still leave a verdict on the jump
      smoke: {size: 30, replicates: 2}
    sweep:
      - r: [0.25, 0.5, 0.75, 1]
        d_x: [0, 0.05, 0.1]
        d_y: [0.2, 0.4, 0.6, 0.8]
        p_before: [0]
        p: [0, 0.1, 0.2, 0.3]
      - r: [0.5]
        d_x: [0.05]
        d_y: [0.6]
        p_before: [0, 0.1, 0.21]
        p: {from: 0.21, to: 0.3, step: 0.01}

figures:
  fig1:
    uses: [press.series]
    notes: [reactions, pair_order, start, run_length]
    caption: >-
      The share of the lattice's sites that each species holds, when barriers to the prey's
      reproduction appear on a share p = 0.2 of the links at step 0 (dotted line). Lines are means
      of the runs, in bands of one standard deviation. Panel b enlarges the prey's first response.
  fig2:
    uses: [press_mean_field.series]
    notes: [reactions, eq_3]
    caption: >-
      Densities in the mean field, which ignores space, when barriers to the prey's reproduction
      appear on a share p = 0.2 of the links at time 0 (dotted line). It starts from its equilibrium
      without barriers. Panel b enlarges the prey's first response.
  fig3:
    uses: [patterns.snapshots]
    notes: [reactions, pair_order, start]
    caption: >-
      The lattice 1000 steps after barriers to the prey's reproduction appear on a share p of the
      links between its sites. The barriers are not drawn.
  fig4:
    uses: [barriers, mean_field]
    notes: [reactions, pair_order, start, run_length, compared_range, eq_3, never_extinct]
    caption: >-
      The prey's density against the share of links with a barrier: on the lattice (steps 201 to
      1000; mean and standard deviation of the runs) and at the equilibrium of the mean field, which
      ignores space. At p_0 half the runs end without predators. Beyond p_c the barriers cut the
      lattice into separate fragments.
  fig5:
    uses: [barriers, mean_field]
    notes: [reactions, pair_order, start, run_length, eq_3, never_extinct]
    caption: >-
      The predator's density against the share of links with a barrier to its prey: on the lattice
      (steps 201 to 1000; mean and standard deviation of the runs) and at the equilibrium of the
      mean field, which ignores space. At p_0 half the runs end without predators. Beyond p_c the
      barriers cut the lattice into separate fragments.
  other_rates:
    in_paper: false
    uses: [other_presses]
    notes: [reactions, pair_order, start, run_length, other_values]
    caption: >-
      How barriers change the mean density of prey (top) and predators (bottom) on the lattice, at
      other rates of the prey's reproduction (r), its death (d_X) and the predator's death (d_Y).
      Each cell compares no barriers with barriers on a share p = 0.3 of the links. Where most runs
      lose the predator at 0.3, the cell names the largest p tried at which half or more keep it.
  small_jump:
    in_paper: false
    uses: [other_presses]
    notes: [reactions, pair_order, start, run_length, other_values]
    caption: >-
      The share of runs that still have predators 2000 steps after the share of links with a barrier
      jumps from p_1 to p_2. Bars are 95% intervals. The three lines are shifted slightly sideways.

claims: [press.series, press_mean_field.series, barriers, mean_field, other_presses]
effects: [mean_field]

notes:
  reactions:
    kind: assumption
    text: >-
      Reactions 1a–d are missing from our copy. From the text and eq. 2 they are predation, the
      prey's reproduction into a vacant site, and the death of each species. The paper describes two
      models: the prey dies in §2, eq. 2 and the captions (d_X = 0.05), which we follow, but not in
      several sentences of §3 to §5.
    readings:
      immortal_prey:
        text: >-
          Prey die only by predation (d_X = 0), as in §5: "the death process of X is ignored".
        experiments:
          press:
            params: &immortal {d_x: 0}
            replicates: 10
            scales: {standard: {replicates: 8}}
          barriers:
            params: *immortal
            replicates: 12
            scales: {standard: {replicates: 6}}
          press_mean_field: {params: *immortal}
          mean_field: {params: *immortal}
  pair_order:
    kind: assumption
    text: >-
      §2 does not say whether the order of a chosen pair matters. We let it react whichever of its
      two sites holds the prey, because only that gives eq. 2 its factors of 2.
    readings:
      first:
        text: A pair reacts only if the prey is on the site chosen first, which halves both rates.
        ruled_out: >-
          The predator then dies out with no barriers at all, against Figs. 1 and 5, and eq. 2 would
          lack its factors of 2.
        experiments:
          press: &prey_first
            params: {pair_order: first}
            steps: 1000
            burn_in: 200
            replicates: 4
            scales: {standard: {steps: 400, replicates: 3}, smoke: &brief {steps: 300, burn_in: 200}}
          barriers: *prey_first
          other_presses: *prey_first
  start:
    kind: assumption
    text: >-
      The paper starts from a stationary state and does not say how it was reached. A run starts
      with 40% prey and 10% predators, 300 steps before the barrier density jumps.
  run_length:
    kind: assumption
    text: >-
      §2 gives runs of 1000 to 2000 steps. The paper's figures take steps 201 to 1000, as the
      caption of Fig. 4 does; the other rates and the slight jump of §5 take steps 1001 to 2000.
    readings:
      long:
        text: Runs of 4000 steps, averaged over their second half.
        stress: in runs of 4000 steps, twice the paper's longest
        experiments:
          barriers: &long
            steps: 4000
            burn_in: 2000
            replicates: 10
            scales: {standard: {replicates: 6}, smoke: *brief}
          other_presses: *long
          press: {<<: *long, replicates: 4, scales: {standard: {replicates: 3}, smoke: *brief}}
  compared_range:
    kind: assumption
    text: >-
      §4 finds much more prey on the lattice than in the mean field "from Figs. 4 and 5", which reach
      beyond p_c, and names no range of p. We compare at every p below 1 at which the mean field has
      prey.
    options: {compared_range: whole}
    readings:
      coexistence:
        text: Only below p_0, where the lattice has both species.
        options: {compared_range: coexistence}
  other_values:
    kind: assumption
    text: >-
      §5 names neither its other rates nor a jump. We take even grids of r, d_X and d_Y around the
      paper's values, and a jump from p = 0.21 to 0.25, about the width over which a lattice of
      100 × 100 loses its predator.
  eq_3:
    kind: erratum
    text: Eq. 3 has d_X and d_Y in each other's place in the predator's equilibrium.
  never_extinct:
    kind: erratum
    text: >-
      The mean field is said to keep the predator at every p below 1. That needs d_X = 0; with the
      paper's rates the predator is lost before.
