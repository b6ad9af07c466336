title: Nakagiri & Tainaka
citation: Nakagiri, N. & Tainaka, K. Indirect effect of habitat destruction on ecosystems.
summary: >-
  Barriers that block only the prey's reproduction do drive the predator extinct, once about a
  quarter of the links are closed, and until then the prey grows more common. The mean field misses
  both the prey's gain and the early loss, and a slight jump in barriers across that threshold is
  enough to lose the predator. At other birth and death rates the predator falls too, and the prey
  nearly always gains. Two statements go too far: the lattice has more prey than the mean field only
  until about 70% of the links are closed, since prey then die out in small fragments, and the mean
  field does lose its predator before every link is closed. At the paper's own rates, the predator's
  story needs a pair of neighbours to react in either order, as its equations imply; if the prey
  must be chosen first, the predator cannot live even without barriers.

conclusions:
  - text: Barriers that hinder only the prey's reproduction make the predator decline and die out, though they do it no direct harm.
    source: Abstract; Section 5
    claims: [todo]
  - text: Barriers first suppress the prey but later leave it more abundant, so the predator declines while its food increases.
    source: Abstract; Section 5
    claims: [todo]
  - text: Once the predator is gone, more barriers mean fewer prey, because they enclose the prey in small fragments.
    source: Section 5
    claims: [todo]
  - text: Mean-field theory, which ignores space, explains neither the predator's extinction nor the prey's increase.
    source: Abstract; Section 5
    claims: [todo]
  - text: A slight further loss of habitat can drive an endangered predator extinct.
    source: Abstract; Section 5
    claims: [todo]
  - text: At other rates of birth and death too, barriers usually make the predator rarer and the prey more abundant.
    source: Section 5
    claims: [todo]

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
      standard: {replicates: 6}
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
    notes: [reactions, pair_order, start, run_length, compared_range, eq_3, never_extinct]
    caption: >-
      The prey's steady density against barrier density: lattice (mean ± SD of the averages over
      steps 201 to 1000) and mean field. At p_0 half the runs end without predators. Beyond p_c the
      barriers cut the lattice into small fragments.
  fig5:
    uses: [barriers, mean_field]
    notes: [reactions, pair_order, start, run_length, eq_3, never_extinct]
    caption: The predator's steady density against barrier density, drawn as in Fig. 4.
  other_rates:
    in_paper: false
    uses: [other_presses]
    notes: [reactions, pair_order, start, run_length, other_values]
    caption: >-
      Mean densities on the lattice against barrier density, for other values of r, d_X and d_Y.
      Darker lines have a higher r. A line ends at the last p at which half the runs or more keep
      the predator.
  small_jump:
    in_paper: false
    uses: [other_presses]
    notes: [reactions, pair_order, start, run_length, other_values]
    caption: >-
      The share of runs that still have predators 2000 steps after the barrier density jumps from
      p_1 to p_2, with 95% intervals. The three lines are shifted slightly sideways.

claims: [press.series, press_mean_field.series, barriers, mean_field, other_presses]
effects: [mean_field]

notes:
  reactions:
    kind: assumption
    text: >-
      Reactions 1a–d are missing from our copy. From the text and eq. 2 they are predation, the
      prey's reproduction into a vacant site, and the death of each species. §5 says once that the
      prey's death is ignored; we follow §2, eq. 2 and the captions, which have it.
  pair_order:
    kind: assumption
    text: >-
      §2 does not say whether the order of a chosen pair matters. We let it react whichever of its
      two sites holds the prey, because only that gives eq. 2 its factors of 2.
    readings:
      first:
        text: A pair reacts only if the prey is on the site chosen first, which halves both rates.
        experiments:
          press: &prey_first
            params: {pair_order: first}
            replicates: 8
            scales: {standard: {replicates: 3}}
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
      caption of Fig. 4 does; the statements of §5 take steps 1001 to 2000.
    readings:
      long:
        text: Runs of 4000 steps, averaged over their second half.
        experiments:
          barriers: &long
            steps: 4000
            burn_in: 2000
            replicates: 10
            scales: {standard: {replicates: 6}}
          other_presses: *long
          press: {<<: *long, replicates: 8, scales: {standard: {replicates: 3}}}
  compared_range:
    kind: assumption
    text: >-
      §4 finds more prey on the lattice than in the mean field "from Figs. 4 and 5", which reach
      beyond p_c, and names no range of p. We compare at every p at which the mean field has prey.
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
