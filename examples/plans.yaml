# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The tutorial's plans: fragweb run examples/plans.yaml
experiments:
  woodland_plans:
    title: A road, a corridor and a planting
    description: What would a road cost the wood, and which plan would do more to make up for it? The data are made up.
    model: web.lattice
    web:
      eats: {caterpillar: [oak], vole: [oak], tit: [caterpillar], hawk: [tit, vole]}
    landscape: {kind: raster, path: examples/woodland.asc, habitat: [2, 3]}
    uncertain:
      e: {from: 0.05, to: 0.2}
      mu: {from: 0, to: 0.2}
      tit.dispersal: {from: 100 m, to: 500 m, log: true}
      hawk.dispersal: {from: 300 m, to: 2 km, log: true}
    observed:
      hawk: {from: 10%, to: 30%}
    params: {hawk.c: fit}
    step_length: 1 year
    steps: 300
    burn_in: 200
    scenarios:
      as_is: []
      road: [{step: 100, destroy: examples/road.geojson, buffer: 200 m}]
      corridor: [{step: 100, restore: examples/corridor.geojson, buffer: 400 m}]
      planting: [{step: 100, restore: 116 ha, classes: [1], order: edge}]
