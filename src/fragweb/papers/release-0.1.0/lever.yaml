title: Lever (2010)
citation: >-
  Lever, J. (2010). Competition, trophic interactions and the impact of habitat fragmentation on
  species richness. Master's thesis, Utrecht University.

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
    sweep: {D: {from: 0, to: 0.7, step: 0.002}}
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
  control:
    model: lever.ode
    sweep: {psi: &psi [0, 0.3, 0.6, 0.9], mu: {from: 0, to: 1, step: 0.02}}
  control_lattice:
    model: lever.lattice
    sweep: {psi: *psi, mu: {from: 0, to: 1, step: 0.1}}
    size: 250
    steps: 20000
    burn_in: 15000
    replicates: 8
    scales:
      standard: {replicates: 3}
      smoke: {size: 24, steps: 1000, burn_in: 500, replicates: 2}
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

figures:
  fig1:
    uses: [totals]
    notes: [unstated, donor_sum, totals]
    caption: >-
      Each level's total abundance in the mean field against habitat destruction D, with 3, 10 and
      100 species in each level (μ = 0.8, ψ = 0.6).
  fig2:
    uses: [exclusion]
    notes: [unstated, presence]
    caption: >-
      Six resource species against D without top-down control (e_R = 0.35). Symbols mark where a
      species is excluded by better competitors, returns, and is finally lost.
  fig3:
    uses: [ranks]
    notes: [unstated, presence]
    caption: >-
      Resource abundance by competitive rank, without destruction or top-down control, for 6, 20
      and 100 species. Crosses mark the absent ones.
  fig4:
    uses: [weak_control]
    notes: [presence, donor_sum]
    caption: >-
      Each of 100 resource and 100 consumer species against D without top-down control (μ = 0,
      e_R = 0.35), and below, how many are present and their total abundance.
  fig5:
    uses: [strong_control]
    notes: [presence, donor_sum]
    caption: Each species against D with strong top-down control (μ = 0.8, e_R = 0.05), as in Fig. 4.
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
    notes: [lattice]
    caption: >-
      The totals of Fig. 7 on the lattice, with 20 species in each level and c_max = 0.2. Bands of
      ± SD are mostly narrower than the lines.
  fig9:
    uses: [control_lattice]
    notes: [lattice]
    caption: >-
      Each species against μ on the lattice, with ψ = 0.9 (mean ± SD). Numbers give the rank of the
      most abundant species.
  fig10:
    uses: [patterns.snapshots]
    notes: [lattice]
    caption: >-
      Both levels by rank at the end of the first replicate, with five species in each (μ = 0.7,
      ψ = 0.8, e_R = 0.01). Arrows show how the consumers moved over the last 20 time units. Panel
      c gives the resources' ranks with and without a consumer above them (mean ± SD).
  fig11:
    uses: [migration]
    notes: [presence, migration]
    caption: >-
      Each species in an area of size 0.45 against the success θ of migration to and from an area
      of size 1, and below, how many species each area holds.

claims:
  [totals, exclusion, ranks, weak_control, strong_control, control, control_lattice,
   patterns.snapshots, migration]
effects: [strong_control, migration]

notes:
  presence:
    kind: assumption
    text: >-
      With influx no abundance is ever zero, so a species counts as present above 0.001
      (present_above).
  unstated:
    kind: assumption
    text: >-
      The captions omit some values. We use c_max = 1 in Figs 2 and 3, with N = 3, 10, 100 in
      Fig. 1 and N = 6, 20, 100 in Fig. 3.
  lattice:
    kind: assumption
    text: >-
      Every neighbour that outranks the resident, and every rank from outside, tries on its own,
      and the best arrival wins. A resident that is not replaced may die, at a rate set by the other
      level at the start of the step. Each level starts on half the cells with ranks alike. Fig. 8
      runs for 2000 time units and averages the last 500.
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
