title: Synthesis
citation: The five models on the same landscapes; no paper has this comparison.
summary: >-
  The five papers' models lose and regain habitat on the same landscapes, and a food chain is
  compared with small webs.
picture: thresholds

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
        standard: {replicates: 6}  # the fewest that can close a threshold's interval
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
  web_links:
    <<: &web
      model: web.lattice
      size: 64
      steps: 1000
      replicates: 20
      scales:
        standard: {replicates: 6}
        smoke: {size: 16, steps: 20, replicates: 2}
    sweep: {D: &loss {from: 0.1, to: 0.95, step: 0.025}}
    web:
      eats:  # four webs with no link between them, so that one run serves all
        chain/herbivore: [chain/plant]
        chain/predator: [chain/herbivore]
        omnivory/herbivore: [omnivory/plant]
        omnivory/predator: [omnivory/herbivore, omnivory/plant]
        shared predator/herbivore: [shared predator/plant]
        shared predator/other herbivore: [shared predator/other plant]
        shared predator/predator: [shared predator/herbivore, shared predator/other herbivore]
        shared prey/herbivore: [shared prey/plant]
        shared prey/other herbivore: [shared prey/plant]
        shared prey/predator: [shared prey/herbivore]
  web_dispersal:
    <<: *web
    sweep: {predator.dispersal: [rook, 1, 2, 8, global], D: *loss}
    web: {eats: {herbivore: [plant], predator: [herbivore]}}
  kondoh_restored:
    <<: &restored
      landscape: {kind: clustered, s: 0.9, q: 0.96}
      scenarios:
        intact: []
        mild random: [&mild {step: 400, destroy: 25%, order: edge}, &random {step: 800, restore: all, over: 400}]
        mild edge: [*mild, &edge {step: 800, restore: all, over: 400, order: edge}]
        severe random: [&severe {step: 400, destroy: 75%, order: edge}, *random]
        severe edge: [*severe, *edge]
      size: 100
      steps: 2000
      burn_in: 1500
      replicates: 20
      series: true
      scales:
        standard: {replicates: 4}
        smoke:
          size: 40
          steps: 40
          burn_in: 30
          replicates: 2
          scenarios:
            intact: []
            mild random: [&mild_soon {<<: *mild, step: 8}, &random_soon {<<: *random, step: 16, over: 8}]
            mild edge: [*mild_soon, &edge_soon {<<: *edge, step: 16, over: 8}]
            severe random: [&severe_soon {<<: *severe, step: 8}, *random_soon]
            severe edge: [*severe_soon, *edge_soon]
    model: kondoh.lattice
  swihart_restored: {<<: *restored, model: swihart.lattice, params: {mu: 0.8, psi: 0.9}}
  liao_restored: {<<: *restored, model: liao.lattice, params: {levels: 3}}
  nakagiri_restored: {<<: *restored, model: nakagiri.lattice}
  lever_restored: {<<: *restored, model: lever.lattice, params: {mu: 0.2, psi: 0.3, f: 0, dt: 0.25}}

figures:
  thresholds:
    uses: &all
      [kondoh, swihart, liao, nakagiri, lever, kondoh_mean_field, swihart_mean_field,
       liao_mean_field, nakagiri_mean_field, lever_mean_field]
    notes: &notes [rates, clustering, horizon]
    caption: >-
      The share of the landscape that is destroyed when each trophic level is first lost: higher
      means hardier. Level 1 is the bottom of the chain. Symbols show where half the lattice's runs
      lose the level, with 95% intervals, dotted where the runs leave an end open. A diamond marks a
      level that returns at still greater loss; a triangle, one that outlasts the greatest loss
      tried. Dashes show each model's mean field, of which only Liao's sees clustering. Clustering
      is the correlation between neighbouring cells, 0 for random loss.
  release:
    uses: *all
    notes: *notes
    caption: >-
      The share of all cells that each trophic level holds, as habitat is lost from left to right.
      Level 1 is the bottom of the chain. Solid lines are means of the lattice's runs, in bands of
      one standard deviation; dashes are the mean field. Where runs end with different levels alive
      and lie over 0.1 apart in any level, each run is a dot and no mean is drawn. Thick stretches
      are release: there a lower level gains cells as habitat is lost, by a paired 95% interval.
      Clustering is the correlation between neighbouring cells, 0 for random loss.
  webs:
    uses: [web_links, web_dispersal]
    notes: [web_rates, horizon]
    caption: >-
      The share of the landscape that is destroyed when half the runs lose each level of a chain:
      higher means hardier. Bars are 95% intervals, and thin lines mark the plain chain. (a) With
      omnivory the predator eats the plant too. A shared predator also eats a second herbivore,
      which has a plant of its own. A shared prey is the plant, eaten by a second herbivore. (b) The
      plain chain, with a predator that disperses to its four neighbours (rook), over a mean
      distance of 1, 2 or 8 cells, or anywhere (global).
  restoration:
    uses:
      [kondoh_restored.series, swihart_restored.series, liao_restored.series,
       nakagiri_restored.series, lever_restored.series]
    notes: [rates, clearing, horizon]
    caption: >-
      (a, b) The share of all cells that each model's levels hold, as a quarter or three quarters of
      the habitat is cleared (dotted line) and then restored (grey band). Lines are means of all
      runs, with 95% intervals; level 1 is the bottom of the chain. (c) The steps from the start of
      restoration until a level's mean, over the runs in which it survives, stays above 90% of that
      on land never cleared. On the right are the runs in which it survives, for random and then
      edge restoration where they differ. A level that has died out cannot return.

notes:
  clearing:
    kind: assumption
    text: >-
      The landscape starts with 90% habitat, clustered (q = 0.96). It is cleared from its edges, so
      that the gaps grow into wide clearings. All of it is then restored at an even pace, at random
      or outward from the habitat that is left. A step is each model's own, so compare delays within
      a model.
  rates:
    kind: assumption
    text: >-
      Each model keeps its own paper's rates, so compare patterns between models and not values.
      Swihart's has strong predation by a specialist, in the model's default automaton of two
      phases; that paper's own figures use its matrix. Lever's has no influx, so that a level can be
      lost, and its mean field has four times the lattice's c_max, one share for each neighbour.
  web_rates:
    kind: assumption
    text: >-
      Every species of the webs has the defaults of web.lattice: c = 4, e = 0.1, μ = 0.1, ψ = 0, and
      it lives only where one of its prey does. Nothing is fitted to data. Its consumers share μ,
      so a second consumer adds no mortality where both are present.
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
