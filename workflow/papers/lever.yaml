title: Lever (2010)
citation: >-
  Lever, J. (2010). Competition, trophic interactions and the impact of habitat fragmentation on
  species richness. Master's thesis, Utrecht University.
summary: >-
  The thesis asks how habitat loss and migration change the number and kind of species in two
  trophic levels, in each of which better competitors are poorer colonisers.
picture: fig5

conclusions:
  strong_control:
    text: >-
      Where trophic interactions are strong, habitat loss can raise the number of resource
      species, and favours the strong competitors that are poor colonisers.
    source: Summary; sections 4.1 and 4.2
    claims: [richer_but_fewer, weakest_establish_first, lattice_richer, lattice_establishment]
    figure: fig5
  best_lost_first:
    text: >-
      Habitat loss removes consumer species whatever the strength of trophic interactions,
      and resource species too where they are weak, the best competitor first.
    source: Summary; sections 4.1 and 4.2
    claims:
      [best_go_first_either_control_consumer, best_go_first_weak_control_resource,
       lattice_consumer_order, lattice_resource_order]
    figure: fig4
  migration_loses:
    text: >-
      Where trophic interactions are strong, more migration between a large and a small
      area loses resource species.
    source: Summary; section 4.7
    claims: [small_area_richness_resource, origins, net_loss]
    figure: fig11
  migration_gains:
    text: >-
      Where trophic interactions are weak, more migration between a large and a small area
      has the opposite effect, and gains resource species.
    source: Summary
    claims: [weak_control_gains]
    figure: weak_migration
  similar_coexist:
    text: >-
      The smaller the differences between competing species, the less likely they are to
      exclude one another, with or without explicit space.
    source: Sections 4.3 and 4.6
    claims: [exclusion_fades, lattice_exclusion_fades]
    figure: fig3
  middling_control:
    text: >-
      With explicit space, unlike in the mean field, consumers can have their greatest
      impact on resource species at an intermediate strength of top-down control.
    source: Section 4.6
    claims: [recovery, monotonic]
    figure: fig8

experiments:
  totals:
    model: lever.ode
    sweep:
      - {n_r: [3], n_c: [3], D: &loss {from: 0, to: 1, step: 0.005}}
      - {n_r: [10], n_c: [10], D: *loss}
      - {n_r: [100], n_c: [100], D: *loss}
  exclusion:
    model: lever.ode
    params: {n_r: 6, n_c: 6, mu: 0, e_r: 0.35}
    sweep: {D: &six {from: 0, to: 0.7, step: 0.002}}
  ranks:
    model: lever.ode
    params: {mu: 0, e_r: 0.35}
    sweep: {n_r: [6, 20, 100]}
  weak_control:
    model: lever.ode
    params: {mu: 0, e_r: 0.35}
    sweep: {D: &fine {from: 0, to: 1, step: 0.0025}}
  strong_control:
    model: lever.ode
    sweep: {D: *fine}
  # Which ranks are viable: the points of the experiments above, and three more cases of section 3.
  no_influx:
    model: lever.ode
    params: &closed {f: 0, present_above: 1.0e-9}  # the limit only drops rounding error
    sweep:
      - {n_r: [6], n_c: [6], mu: [0], e_r: [0.35], D: *six}
      - {n_r: [6, 20], n_c: [100], mu: [0], e_r: [0.35], D: [0]}
      - {n_r: [100], n_c: [100], mu: [0], e_r: [0.35], D: *fine}
      - {n_r: [100], n_c: [100], mu: [0.8], e_r: [0.05], D: *fine}
      - {n_r: [100], n_c: [100], mu: [0.2], e_r: [0.05], D: &coarse {from: 0, to: 1, step: 0.02}}
      - {n_r: [10], n_c: [10], mu: [0.8], e_r: [0.05], D: *loss}
      - {n_r: [10], n_c: [10], mu: *coarse, e_r: [0.05], D: [0]}
  slow_colonisers:
    model: lever.ode
    sweep: {c_max: [0.25, 0.5, 1], psi: [0, 0.2, 0.6], D: *coarse}
  control:
    model: lever.ode
    sweep: {psi: [0, 0.3, 0.6, 0.9], mu: *coarse}
  # The well-mixed limit of the next experiment, in which each of four neighbours colonises at 0.2.
  control_mixed:
    model: lever.ode
    params: {n_r: 20, n_c: 20, c_max: 0.8, f: 0.0001}
    sweep: {psi: [0.3, 0.6, 0.9], mu: [0, 1]}
  control_lattice:
    model: lever.lattice
    sweep:
      - {psi: [0, 0.3, 0.6], mu: {from: 0, to: 1, step: 0.1}}
      # The ranks replace each other fastest at low μ.
      - {psi: [0.9], mu: {from: 0, to: 0.1, step: 0.01}}
      - {psi: [0.9], mu: {from: 0.125, to: 0.3, step: 0.025}}
      - {psi: [0.9], mu: {from: 0.35, to: 1, step: 0.05}}
    size: 250
    steps: 20000
    burn_in: 15000
    replicates: 3
    scales: &shorter
      standard: {steps: 5000, burn_in: 3000, replicates: 3}
      smoke: {size: 24, steps: 400, burn_in: 200, replicates: 2}
  # Three points of Fig. 9, to which the next two experiments are compared.
  usual_steps:
    model: lever.lattice
    sweep: {mu: &three [0.2, 0.5, 0.8]}
    size: 250
    steps: 20000
    burn_in: 10000
    replicates: 5
    scales: *shorter
  short_steps:
    model: lever.lattice
    params: {dt: 0.025}
    sweep: {mu: *three}
    size: 250
    steps: 80000
    burn_in: 40000
    replicates: 5
    scales:
      standard: {steps: 20000, burn_in: 12000, replicates: 3}
      smoke: {size: 24, steps: 1600, burn_in: 800, replicates: 2}
  large_lattice:
    model: lever.lattice
    sweep:
      - {n_r: [20], n_c: [20], mu: *three}
      - &fifty {n_r: [50], n_c: [50], mu: [0]}
    size: 500
    steps: 20000
    burn_in: 10000
    replicates: 4
    scales:
      standard: {steps: 5000, burn_in: 3000, replicates: 3}
      smoke: {size: 48, steps: 400, burn_in: 200, replicates: 2}
  # Resources alone: without top-down control, consumers cannot matter to them. The extinction
  # rates are those of Fig. 10, where the thesis finds exclusion, and of Fig. 9.
  ranks_lattice:
    model: lever.lattice
    params: {mu: 0, psi: 0, n_c: 1}
    sweep: {n_r: [5, 20, 50], e_r: [0.01, 0.05], f: [0.0001, 0], D: [0, 0.1, 0.2]}
    size: 125
    steps: 20000
    burn_in: 10000
    replicates: 6
    scales:
      standard: {replicates: 4}  # at the lower rate, a shorter run has not settled
      smoke: &tiny {size: 24, steps: 400, burn_in: 200, replicates: 2}
  loss_lattice:
    model: lever.lattice
    sweep: {mu: [0, 0.2], D: &cells {from: 0, to: 0.6, step: 0.04}}
    size: 125
    steps: 20000
    burn_in: 10000
    replicates: 6
    scales: {standard: {steps: 5000, burn_in: 3000}, smoke: *tiny}
  # The start of that sweep without top-down control, where ψ cannot matter to resources. It is
  # short, so that a noisy reading can have many replicates.
  first_losses:
    model: lever.lattice
    sweep: {mu: [0], f: [0.0001], D: {from: 0, to: 0.28, step: 0.04}}
    size: 125
    steps: 20000
    burn_in: 10000
    replicates: 6
    scales: *shorter
  patterns:
    model: lever.lattice
    params: {n_r: 5, n_c: 5, mu: 0.7, psi: 0.8, e_r: 0.01}
    size: 100
    steps: 20000
    snapshots: [19800, 20000]
    replicates: 20
    scales:
      smoke: {size: 40, steps: 1000, snapshots: [800, 1000], replicates: 2}
  migration:
    model: lever.migration
    sweep: {theta: {from: 0, to: 1, step: 0.01}}
  weak_migration:
    model: lever.migration
    params: {mu: 0, e_r: 0.35}
    sweep: {theta: *coarse}
  migration_no_influx:
    model: lever.migration
    params: *closed
    sweep:
      - {mu: [0.8], e_r: [0.05], theta: {from: 0, to: 1, step: 0.05}}
      - {mu: [0], e_r: [0.35], theta: {from: 0, to: 1, step: 0.1}}
    scales:
      smoke:  # without influx a point takes half a second to solve
        sweep:
          - {mu: [0.8], e_r: [0.05], theta: [0, 1]}
          - {mu: [0], e_r: [0.35], theta: [0, 1]}

figures:
  fig1:
    uses: [totals]
    notes: [unstated, donor_sum, totals]
    caption: >-
      Each level's total abundance in the mean field against habitat destruction D, with N = 3, 10
      and 100 species in each level (top-down control μ = 0.8, donor control ψ = 0.6).
  fig2:
    uses: [exclusion, no_influx]
    notes: [unstated, presence]
    caption: >-
      Six resource species against destruction, without top-down control (extinction e_R = 0.35).
      Rank 1 competes best. Symbols mark where a species falls below 0.001 because better
      competitors exclude it, where it returns, and where it is finally lost. Ranks 1 and 2 colonise
      too slowly to live at all.
  fig3:
    uses: [ranks, no_influx]
    notes: [unstated, presence]
    caption: >-
      Resource abundance by competitive rank in the mean field, without destruction or top-down
      control, for N = 6, 20 and 100 species. The gaps that exclusion leaves close as species grow
      more alike. Crosses mark the ranks that are absent if the same model has no influx of
      immigrants, so it is the influx that fills the gaps.
  fig4:
    uses: [weak_control, no_influx]
    notes: [presence, excluded, donor_sum]
    caption: >-
      100 resource and 100 consumer species against destruction in the mean field, without top-down
      control (μ = 0, e_R = 0.35). (a, b) Some ranks, numbered; rank 1 competes best. (c) Each
      level's best rank above an abundance of 0.001, coloured as in d: the best are lost first.
      (d) Totals. (e, f) The number of species above 0.001 and, dashed, the number that persist
      without influx, averaged over 0.05 of D.
  fig5:
    uses: [strong_control, no_influx]
    notes: [presence, excluded, donor_sum]
    caption: >-
      100 resource and 100 consumer species against destruction in the mean field, with strong
      top-down control (μ = 0.8, e_R = 0.05). (a, b) Some ranks, numbered; rank 1 competes best.
      (c) Each level's best rank above an abundance of 0.001, coloured as in d: ever better resources
      establish until the consumers are gone. (d) Totals. (e, f) The number of species above 0.001
      and, dashed, the number that persist without influx, averaged over 0.05 of D. The count in e
      turns early, as the weakest competitors thin out below 0.001.
  fig6:
    caption: >-
      How the two controls interact. Consumers depress resources through μ, and the want of
      resources depresses consumers through ψ, so strong top-down control limits its own impact.
  fig7:
    uses: [control]
    notes: [donor_sum, totals]
    caption: >-
      Total abundances against top-down control in the mean field, with 100 species in each level,
      for four strengths ψ of donor control.
  fig8:
    uses: [control_lattice]
    notes: [lattice, run_length]
    caption: >-
      Total abundances against top-down control on the lattice, for four strengths ψ of donor
      control (20 species in each level, c_max = 0.2). At high ψ resources are scarcest at a
      middling μ. Lines are means; bands of ± SD are mostly narrower than the lines.
  fig9:
    uses: [control_lattice]
    notes: [lattice, run_length]
    caption: >-
      Each species against top-down control on the lattice, with donor control ψ = 0.9 (means).
      Rank 1 competes best. Resources that are the commonest at some μ are coloured and numbered, and
      every second such consumer; the others are grey. The axis of μ is stretched at its low end.
  fig10:
    uses: [patterns.snapshots]
    notes: [lattice, run_length]
    caption: >-
      Both levels by rank at the end of the first replicate, with five species in each (μ = 0.7,
      ψ = 0.8, e_R = 0.01). White cells lack that level.
      Arrows on both maps show how the consumers moved over the last 20 time
      units, leaving weak resource competitors behind. Panel c gives the resources' ranks with and
      without a consumer above them (mean ± SD).
  fig11:
    uses: [migration, migration_no_influx]
    notes: [presence, excluded, migration]
    caption: >-
      Migration between areas of size 0.45 and 1, under strong top-down control (μ = 0.8).
      (a, b) Some ranks in the small area, numbered; rank 1 competes best. (c, d) The number of
      species above an abundance of 0.001 in each area. Circles count those that persist without
      influx, where exclusion makes the number erratic.
  lattice_loss:
    in_paper: false
    uses: [loss_lattice, loss_lattice--loss_rates-figs_4_and_5]
    notes: [loss_rates, established, lattice, run_length]
    caption: >-
      Section 3.4: each species against destruction on the lattice (means), at the rates of Fig. 9
      without top-down control μ (a, b) and with it (c, d), and at the rates of Fig. 5 (e, f). ψ is
      donor control, and c_max the fastest colonisation from one neighbour. A rank is established
      above the dotted line. Those that are the commonest or the best established at some D are
      coloured and numbered, and the others grey. Rank 1 competes best.
  lattice_richness:
    in_paper: false
    uses:
      [loss_lattice, loss_lattice--loss_rates-figs_4_and_5, loss_lattice--loss_rates-weak_donor]
    notes: [loss_rates, established, excluded, lattice, run_length]
    caption: >-
      Section 4.1: the number of species against destruction on the lattice under strong top-down
      control μ (mean ± SD), at the rates of Fig. 9 (a), of Fig. 5 (b), and with weak donor control ψ
      (c). c_max is the fastest colonisation from one neighbour. A species is established above 0.02
      of the cells. The dashed line also counts the rarer resources that are weaker competitors than
      the best established one.
  lattice_ranks:
    in_paper: false
    uses: [first_losses, large_lattice, ranks_lattice]
    notes: [loss_rates, presence, lattice, run_length]
    caption: >-
      Sections 3.4 and 4.6: the lattice without top-down control. (a) How each resource responds to
      destruction D while the same one is commonest (mean ± SD), numbering that one as odd. At these
      rates the next few gain, and odd and even do not alternate. (b) 50 ranks in each level on 500 × 500 cells
      (means); dotted, the most that the influx of immigrants alone could hold. (c) Without influx,
      weak competitors are lost, odd and even alike. (d) The share of resources that are absent, from
      the commonest downward, with and without influx, at two extinction rates e_R (mean ± SD).
  resolution:
    in_paper: false
    uses: [usual_steps, short_steps, large_lattice]
    notes: [lattice, run_length]
    caption: >-
      Section 2.5: how each level's total changes at three points of Fig. 9 with a step a quarter as
      long (a), and with a lattice twice as wide (b). Changes are shares of the larger total, or of
      0.05 if both are less (mean ± SD). Within the grey band a change counts as no impact.
  rising_total:
    in_paper: false
    uses: [slow_colonisers]
    notes: [unstated, donor_sum]
    caption: >-
      Section 4.5: both totals against destruction in the mean field, for three strengths ψ of donor
      control (μ = 0.8, 100 species in each level). The resource total rises only where c_max, the
      rate of the fastest coloniser, is low.
  weak_migration:
    in_paper: false
    uses: [weak_migration, migration_no_influx]
    notes: [presence, excluded, migration]
    caption: >-
      Migration between areas of size 0.45 and 1, without top-down control (μ = 0, e_R = 0.35).
      (a, b) Some ranks in the small area, numbered; rank 1 competes best. (c, d) The number of
      species above an abundance of 0.001 in each area; circles count those that persist without
      influx. The small area gains the resources of the large one, but its consumers stay below 0.001.

claims:
  [totals, exclusion, ranks, weak_control, strong_control, no_influx, slow_colonisers, control,
   control_mixed, control_lattice, usual_steps, short_steps, large_lattice, ranks_lattice,
   loss_lattice, first_losses, patterns.snapshots, migration, weak_migration, migration_no_influx]
effects: [strong_control, migration]
together: [[loss_rates.figs_4_and_5, run_length.long]]

notes:
  presence:
    kind: assumption
    text: >-
      The thesis's influx of immigrants keeps every abundance above zero, and it gives no limit. In
      the mean field a species is present above 0.001. On the lattice, where the influx is ten times
      as high, it counts as excluded below twice what the influx alone could hold.
    options: {presence: above_limit, lattice_presence: beyond_influx}
    readings:
      above_limit:
        text: The limit of 0.001 applies on the lattice too.
        ruled_out: The influx alone can hold 0.002 of the lattice's cells.
        options: {lattice_presence: above_limit}
      viable:
        text: There is no influx, and a species is present if it persists.
        stress: without the influx of immigrants
        options: {presence: viable}
        experiments:
          first_losses: {sweep: {f: [0]}, replicates: 4}
  excluded:
    kind: assumption
    text: Richness counts only the ranks that are present, or on the lattice established.
    options: {count_excluded: false}
    readings:
      counted:
        text: >-
          Every rank from the best one present downward counts, as in section 4.1, which supposes
          that none is excluded.
        options: {count_excluded: true}
  established:
    kind: assumption
    text: >-
      The thesis does not say when a rank is established on the lattice, where the influx alone can
      hold f/e = 0.002 of the cells. We ask for ten times that.
    options: {established_above: 0.02}
    readings:
      lower:
        text: A rank is established above 0.01.
        options: {established_above: 0.01}
  species_compared:
    kind: assumption
    text: >-
      Section 4.6 says that smaller differences make exclusion less likely on the lattice, and shows
      no run. We ask for a fall from 5 to 20 species, and again from 20 to 50.
    options: {counts_compared: each}
    readings:
      ends:
        text: Only 5 species and 50 are compared.
        options: {counts_compared: ends}
  unstated:
    kind: assumption
    text: >-
      The thesis omits some values. We use c_max = 1 in Figs 2 and 3, N = 3, 10, 100 in Fig. 1 and
      N = 6, 20, 100 in Fig. 3. For section 4.5 we lower c_max and ψ from those of Fig. 5.
  loss_rates:
    kind: assumption
    text: >-
      Section 3.4 gives no parameters. We take those of Fig. 9 on 125 × 125 cells, with μ = 0 for
      weak control and μ = 0.2 for strong, since section 4.6 asks for a strong impact, and the
      impact peaks near there.
    readings:
      figs_4_and_5:
        text: >-
          The rates are those of Figs 4 and 5, whose c_max = 1 is shared among the four neighbours.
          Each level keeps 20 species.
        experiments:
          loss_lattice:
            params: {c_max: 0.25, psi: 0.6}
            sweep:
              - {mu: [0], e_r: [0.35], D: {from: 0, to: 0.24, step: 0.04}}
              - {mu: [0.8], e_r: [0.05], D: *cells}
            steps: 10000
            burn_in: 5000
          first_losses:
            params: {c_max: 0.25, psi: 0.6, e_r: 0.35}
            sweep: {D: [0, 0.04, 0.08]}  # at these rates the lead changes at once
            steps: 10000
            burn_in: 5000
            replicates: 12
      weak_donor:
        text: Strong control is μ = 0.8, and consumers depend less on resources (ψ = 0.3).
        experiments:
          loss_lattice: {params: {psi: 0.3}, sweep: {mu: [0, 0.8]}, steps: 10000, burn_in: 5000}
  lattice:
    kind: assumption
    text: >-
      Every neighbour that outranks the resident, and every rank from outside, tries on its own,
      and the best arrival wins. A resident that is not replaced may die, at a rate set by the other
      level at the start of the step. Each level starts on half the cells with ranks alike.
  run_length:
    kind: assumption
    text: >-
      The thesis gives no run length. Runs last 2000 time units; Figs 8 and 9 average the last 500,
      and the added runs the last 1000.
    readings:
      long:
        text: Runs last twice as long. Exclusion is compared only among 5 species and 50.
        experiments:
          control_lattice:
            sweep:
              - {psi: [0.3, 0.6], mu: [0, 1]}
              - {psi: [0.9], mu: [0, 0.05, 0.2, 1]}
            steps: 40000
            burn_in: 30000
            scales: &longer
              standard: {steps: 10000, burn_in: 6000}
              smoke: {steps: 800, burn_in: 400}
          # The step matters most where consumers are declining fastest.
          usual_steps: {sweep: {mu: [0.5]}, steps: 40000, burn_in: 20000, scales: *longer}
          short_steps:
            sweep: {mu: [0.5]}
            steps: 160000
            burn_in: 80000
            scales:
              standard: {steps: 40000, burn_in: 24000}
              smoke: {steps: 3200, burn_in: 1600}
          large_lattice:
            sweep: [{n_r: [20], n_c: [20], mu: [0.5]}, *fifty]
            steps: 40000
            burn_in: 20000
            replicates: 3
            scales: *longer
          ranks_lattice:
            sweep: {n_r: [5, 50]}
            steps: 40000
            burn_in: 20000
            replicates: 4
            scales: {standard: {replicates: 3}, smoke: {steps: 800, burn_in: 400}}
          loss_lattice: {steps: 40000, burn_in: 20000, replicates: 3, scales: *longer}
          first_losses: {steps: 40000, burn_in: 20000, replicates: 4, scales: *longer}
          patterns:
            steps: 40000
            snapshots: [39800, 40000]
            scales: {smoke: {steps: 2000, snapshots: [1800, 2000]}}
  donor_sum:
    kind: erratum
    text: Section 3.1 writes donor control as ψ Σ(1 − R_h); the model has ψ (1 − Σ R_h).
  totals:
    kind: erratum
    text: >-
      The closed forms for the totals (section 3.1, Appendix 2) leave the other level's effect out
      of the intercept, so with one species per level they miss eq. 5 of Swihart et al. They also
      assume that no rank is excluded. We solve the equations themselves.
  migration:
    kind: erratum
    text: >-
      The migration model prints ψ (1 − ΣR)/P where it needs ψ (1 − ΣR/P), and f R_j R_i where it
      needs f R_i.
