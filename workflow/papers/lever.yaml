title: Lever (2010)
citation: >-
  Lever, J. (2010). Competition, trophic interactions and the impact of habitat fragmentation on
  species richness. Master's thesis, Utrecht University.
summary: >-
  The thesis's main results hold: under strong top-down control, habitat loss lets ever better
  competitors into the resource level until the consumers are gone, and migration from a large area
  removes them again. The lattice loses species in the same order and shows no odd–even effect, but
  it gains resources only at some rates: with the slow colonisers of Fig. 9, not with those of
  Fig. 5. Counts of species depend on what counts as present, because a trickle of immigrants keeps
  every species above zero; without it, competitive exclusion is about as common among 100 species
  as among six. Some finer statements fail: the best competitor is not the commonest shortly before
  it is lost, destruction does not help all weaker competitors on the lattice (at Fig. 5's rates
  the runs cannot tell), and migration changes single species in the large area severalfold.

conclusions:
  - text: >-
      Where trophic interactions are strong, habitat loss can raise the number of resource
      species, and favours the strong competitors that are poor colonisers.
    source: Summary; sections 4.1 and 4.2
    claims: [todo]
    figure: todo
  - text: >-
      Habitat loss removes consumer species whatever the strength of trophic interactions,
      and resource species too where they are weak, the best competitor first.
    source: Summary; sections 4.1 and 4.2
    claims: [todo]
    figure: todo
  - text: >-
      Where trophic interactions are strong, more migration between a large and a small
      area loses resource species.
    source: Summary; section 4.7
    claims: [todo]
    figure: todo
  - text: >-
      Where trophic interactions are weak, more migration between a large and a small area
      has the opposite effect, and gains resource species.
    source: Summary
    claims: [todo]
    figure: todo
  - text: >-
      The smaller the differences between competing species, the less likely they are to
      exclude one another, with or without explicit space.
    source: Sections 4.3 and 4.6
    claims: [todo]
    figure: todo
  - text: >-
      With explicit space, unlike in the mean field, consumers can have their greatest
      impact on resource species at an intermediate strength of top-down control.
    source: Section 4.6
    claims: [todo]
    figure: todo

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
  # Two points of Fig. 9, to which the next two experiments are compared.
  usual_steps:
    model: lever.lattice
    sweep: {mu: [0.2, 0.8]}
    size: 250
    steps: 20000
    burn_in: 10000
    replicates: 8
    scales: *shorter
  short_steps:
    model: lever.lattice
    params: {dt: 0.025}
    sweep: {mu: [0.2, 0.8]}
    size: 250
    steps: 80000
    burn_in: 40000
    replicates: 8
    scales:
      standard: {steps: 20000, burn_in: 12000, replicates: 3}
      smoke: {size: 24, steps: 1600, burn_in: 800, replicates: 2}
  large_lattice:
    model: lever.lattice
    sweep:
      - {n_r: [20], n_c: [20], mu: [0.2, 0.8], f: [0.0001]}
      - {n_r: [50], n_c: [50], mu: [0], f: [0.0001, 0]}
    size: 500
    steps: 20000
    burn_in: 10000
    replicates: 4
    scales:
      standard: {steps: 5000, burn_in: 3000, replicates: 3}
      smoke: {size: 48, steps: 400, burn_in: 200, replicates: 2}
  loss_lattice:
    model: lever.lattice
    sweep:
      - {mu: [0], f: [0.0001, 0], D: &cells {from: 0, to: 0.6, step: 0.04}}
      - {mu: [0.2], f: [0.0001], D: *cells}
    size: 125
    steps: 20000
    burn_in: 10000
    replicates: 6
    scales: *shorter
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
      Each level's total abundance in the mean field against habitat destruction D, with 3, 10 and
      100 species in each level (μ = 0.8, ψ = 0.6).
  fig2:
    uses: [exclusion, no_influx]
    notes: [unstated, presence]
    caption: >-
      Six resource species against D without top-down control (e_R = 0.35). Symbols mark where a
      species is excluded by better competitors, returns, and is finally lost. Ranks 1 and 2
      colonise too slowly to live at all.
  fig3:
    uses: [ranks, no_influx]
    notes: [unstated, presence]
    caption: >-
      Resource abundance by competitive rank, without destruction or top-down control, for 6, 20
      and 100 species. Crosses mark those that cannot sustain themselves without influx; at
      N = 100 the influx is enough to fill these gaps.
  fig4:
    uses: [weak_control, no_influx]
    notes: [presence, excluded, donor_sum]
    caption: >-
      100 resource and 100 consumer species against D without top-down control (μ = 0, e_R = 0.35).
      (a, b) Some ranks, numbered; rank 1 competes best. (c) The best rank that can sustain
      itself without influx, which gives the order of extinction. (d) Totals. (e, f) Richness by
      viability, which dips wherever better competitors exclude others, and by a limit of 0.001.
  fig5:
    uses: [strong_control, no_influx]
    notes: [presence, excluded, donor_sum]
    caption: >-
      As Fig. 4, with strong top-down control (μ = 0.8, e_R = 0.05). Ever better resources establish
      until the consumers are gone, and are then lost in the reverse order (c).
  fig6:
    caption: >-
      How the two controls interact. Consumers depress resources through μ, and the want of
      resources depresses consumers through ψ, so strong top-down control limits its own impact.
  fig7:
    uses: [control]
    notes: [donor_sum, totals]
    caption: Total abundances against top-down control μ in the mean field, for four values of ψ.
  fig8:
    uses: [control_lattice]
    notes: [lattice, run_length]
    caption: >-
      The totals of Fig. 7 on the lattice, with 20 species in each level and c_max = 0.2. Bands of
      ± SD are mostly narrower than the lines.
  fig9:
    uses: [control_lattice]
    notes: [lattice, run_length]
    caption: >-
      Each species against μ on the lattice, with ψ = 0.9 (means). Ranks that are the commonest at
      some μ are coloured and numbered; the others are grey. The axis of μ is stretched at its low
      end, as a square root.
  fig10:
    uses: [patterns.snapshots]
    notes: [lattice, run_length]
    caption: >-
      Both levels by rank at the end of the first replicate, with five species in each (μ = 0.7,
      ψ = 0.8, e_R = 0.01). Arrows on both maps show how the consumers moved over the last 20 time
      units, leaving weak resource competitors behind. Panel c gives the resources' ranks with and
      without a consumer above them (mean ± SD).
  fig11:
    uses: [migration, migration_no_influx]
    notes: [presence, excluded, migration]
    caption: >-
      An area of size 0.45 against the success θ of migration to and from an area of size 1.
      (a, b) Some of its ranks, numbered. (c, d) How many species each area holds. Without influx,
      any migration at all gives both areas the same species.
  lattice_loss:
    in_paper: false
    uses: [loss_lattice, loss_lattice--loss_rates-figs_4_and_5]
    notes: [loss_rates, established, lattice, run_length]
    caption: >-
      Section 3.4: each species against D on the lattice (means), at the rates of Fig. 9 without
      top-down control (a, b) and with it (c, d), and at the rates of Fig. 5 (e, f). Ranks that are
      the commonest at some D, or the best above the dotted limit, are coloured and numbered. Better
      resources establish in c, but not in e.
  lattice_ranks:
    in_paper: false
    uses: [loss_lattice, large_lattice]
    notes: [loss_rates, presence, lattice, run_length]
    caption: >-
      Section 3.4, without top-down control. (a) How each resource responds to destruction while the
      same one, bc, is commonest (mean ± SD): the next few gain, and odd and even ranks do not
      alternate. (b) With influx, 50 ranks coexist on the large lattice (means). (c) Without it,
      many weak competitors are lost, odd and even alike.
  resolution:
    in_paper: false
    uses: [usual_steps, short_steps, large_lattice]
    notes: [lattice, run_length]
    caption: >-
      Section 2.5: how the totals at two points of Fig. 9 change with a step a quarter as long, and
      with a lattice twice as wide (mean ± SD). The band is the 0.01 of all cells that we take as no
      change.
  rising_total:
    in_paper: false
    uses: [slow_colonisers]
    notes: [unstated, donor_sum]
    caption: >-
      Section 4.5: both totals against D in the mean field (μ = 0.8, 100 species in each level). The
      resource total rises with destruction only where the best coloniser is slow.
  weak_migration:
    in_paper: false
    uses: [weak_migration, migration_no_influx]
    notes: [presence, excluded, migration]
    caption: >-
      As Fig. 11, without top-down control (μ = 0, e_R = 0.35). Here migration adds resource species
      to the small area.

claims:
  [totals, exclusion, ranks, weak_control, strong_control, no_influx, slow_colonisers, control,
   control_lattice, usual_steps, short_steps, large_lattice, loss_lattice, first_losses,
   patterns.snapshots, migration, weak_migration, migration_no_influx]
effects: [strong_control, migration]

notes:
  presence:
    kind: assumption
    text: >-
      With influx no abundance is ever zero. Section 3.1 neglects the influx and counts the ranks
      above zero, so we count those that are viable without it. Among 50 ranks on the lattice,
      where section 3.4 keeps the influx, a rank must hold twice what the influx alone could.
    options: {presence: viable}
    readings:
      above_limit:
        text: A species is present if its abundance, with influx, is above 0.001.
        options: {presence: above_limit}
  excluded:
    kind: assumption
    text: Richness leaves out the ranks that better competitors exclude, as NBG0 does in section 3.1.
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
        text: The rates are those of Figs 4 and 5, with c_max = 1 from each neighbour.
        experiments:
          loss_lattice:
            params: {c_max: 1, psi: 0.6}
            sweep:
              - {mu: [0], e_r: [0.35], f: [0.0001, 0], D: *cells}
              - {mu: [0.8], e_r: [0.05], f: [0.0001], D: *cells}
            steps: 8000
            burn_in: 4000
            replicates: 5
            scales: {standard: {steps: 2000, burn_in: 1000}}
          first_losses:
            params: {c_max: 1, psi: 0.6, e_r: 0.35}
            sweep: {D: [0, 0.04]}  # at these rates the lead changes at once
            steps: 8000
            burn_in: 4000
            replicates: 256
            scales: {standard: {steps: 2000, burn_in: 1000}}
      weak_donor:
        text: Strong control is μ = 0.8, and consumers depend less on resources (ψ = 0.3).
        experiments:
          loss_lattice:
            params: {psi: 0.3}
            sweep:
              - {mu: [0], f: [0.0001, 0], D: *cells}
              - {mu: [0.8], f: [0.0001], D: *cells}
            steps: 10000
            burn_in: 5000
            replicates: 5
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
        text: Runs last twice as long.
        experiments:
          control_lattice:
            sweep:
              - {psi: [0, 0.3, 0.6], mu: [0, 1]}
              - {psi: [0.9], mu: [0, 0.05, 0.1, 0.2, 0.3, 0.6, 1]}
            steps: 40000
            burn_in: 30000
            scales: &longer
              standard: {steps: 10000, burn_in: 6000}
              smoke: {steps: 800, burn_in: 400}
          usual_steps: {steps: 40000, burn_in: 20000, replicates: 6, scales: *longer}
          short_steps:
            steps: 160000
            burn_in: 80000
            replicates: 6
            scales:
              standard: {steps: 40000, burn_in: 24000}
              smoke: {steps: 3200, burn_in: 1600}
          large_lattice: {steps: 40000, burn_in: 20000, replicates: 3, scales: *longer}
          loss_lattice: {steps: 40000, burn_in: 20000, replicates: 4, scales: *longer}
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
