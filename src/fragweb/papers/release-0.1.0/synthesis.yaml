title: Synthesis
citation: The five models on the same landscapes; no paper has this comparison.

# One seed and one sweep give every model the very same landscapes, built once.
experiments:
  kondoh:
    <<: &lattice
      landscape: {kind: clustered}
      sweep: {clustering: &clustering [0, 0.3, 0.6], s: {from: 0.025, to: 1, step: 0.025}}
      size: 100
      steps: 4000
      burn_in: 3000
      replicates: 20
      scales:
        standard: {replicates: 5}
        smoke: {size: 40, steps: 100, burn_in: 50, replicates: 2}
    model: kondoh.lattice
  swihart: {<<: *lattice, model: swihart.lattice, params: {mu: 0.8, psi: 0.9}}
  liao: {<<: *lattice, model: liao.lattice, params: {levels: 3}}
  nakagiri: {<<: *lattice, model: nakagiri.lattice}
  lever: {<<: *lattice, model: lever.lattice, params: {mu: 0.2, psi: 0.3, f: 0, dt: 0.25}}
  kondoh_mean_field:
    <<: &mean_field
      landscape: {kind: clustered}
      sweep: {clustering: *clustering, s: {from: 0.005, to: 1, step: 0.005}}
    model: kondoh.ode
  swihart_mean_field: {<<: *mean_field, model: swihart.ode, params: {mu: 0.8, psi: 0.9}}
  liao_mean_field: {<<: *mean_field, model: liao.ode, params: {levels: 3}}
  nakagiri_mean_field: {<<: *mean_field, model: nakagiri.ode}
  lever_mean_field:
    <<: *mean_field
    model: lever.ode
    params: {mu: 0.2, psi: 0.3, f: 0, n_r: 20, n_c: 20, c_max: 0.8}

figures:
  thresholds:
    uses: &all
      [kondoh, swihart, liao, nakagiri, lever, kondoh_mean_field, swihart_mean_field,
       liao_mean_field, nakagiri_mean_field, lever_mean_field]
    notes: &notes [rates, clustering, horizon]
    caption: >-
      The habitat share at which each trophic level is first lost as habitat shrinks: on the lattice
      (symbols, with 95% bootstrap intervals) and in the model's mean field (dashed). Of the mean
      fields only Liao's sees clustering. A diamond marks a level that returns at still less habitat,
      as after overgrazing; a triangle, one still present at the least habitat tried.
  release:
    uses: *all
    notes: *notes
    caption: >-
      Occupancy against habitat share on the lattice (mean ± SD) and in the mean field (dashed).
      Thick stretches are release: there a lower level gains cells as habitat is lost, by a paired
      95% interval. Habitat is lost from left to right.

notes:
  rates:
    kind: assumption
    text: >-
      Each model keeps its own paper's rates, so compare patterns between models and not values.
      Swihart's has strong predation by a specialist. Lever's has no influx, so that a level can be
      lost, and its mean field has four times the lattice's c_max, one share for each neighbour.
  clustering:
    kind: assumption
    text: >-
      Clustering is (q − s)/(1 − s), the correlation between neighbouring cells. Unlike q, one value
      of it is possible at every habitat share; 0 is a random landscape.
  horizon:
    kind: assumption
    text: >-
      A level persists if it is present when the run ends. Near a threshold, longer runs or smaller
      lattices would lose it sooner.
