# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The tutorial's food web: fragweb run examples/web.yaml
experiments:
  woodland_web:
    model: web.lattice
    web:
      eats: {caterpillar: [oak], vole: [oak], tit: [caterpillar], hawk: [tit, vole]}
    params: {vole.e: 0.2, tit.dispersal: 200 m, hawk.dispersal: 1 km}
    landscape: {kind: raster, path: examples/woodland.asc, habitat: [2, 3]}
    sweep: {lost: {from: 0, to: 0.9, step: 0.1}}
    steps: 300
    replicates: 6
