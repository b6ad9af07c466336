# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The tutorial's plans: fragweb run examples/plans.yaml
experiments:
  woodland_plans:
    title: A road and a corridor
    description: What would a road through the wood cost, and would a corridor make up for it?
    model: web.lattice
    web:
      eats: {caterpillar: [oak], vole: [oak], tit: [caterpillar], hawk: [tit, vole]}
    params: {vole.e: 0.2, tit.dispersal: 200 m, hawk.dispersal: 1 km}
    landscape: {kind: raster, path: examples/woodland.asc, habitat: [2, 3]}
    steps: 400
    scenarios:
      as_is: []
      road: [&road {step: 100, destroy: examples/road.geojson, buffer: 200 m}]
      corridor: [&corridor {step: 100, restore: examples/corridor.geojson, buffer: 400 m}]
      both: [*road, *corridor]
