# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The tutorial's best 200 ha: fragweb run examples/priority.yaml
experiments:
  woodland_priority:
    title: The best 200 ha for the hawk
    description: Where should 200 ha of farmland be planted, and which woods matter most?
    model: web.lattice
    web:
      eats: {caterpillar: [oak], vole: [oak], tit: [caterpillar], hawk: [tit, vole]}
    params: {vole.e: 0.2, tit.dispersal: 200 m, hawk.dispersal: 1 km}
    landscape: {kind: raster, path: examples/woodland.asc, habitat: [2, 3]}
    steps: 400
    priority: {for: [hawk], classes: [1]}
    scenarios:
      as_is: []
      planting: [{step: 100, restore: 200 ha, classes: [1], order: best}]
