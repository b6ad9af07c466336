# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The tutorial's experiments: fragweb run examples/woodland.yaml
experiments:
  woodland_lattice:
    model: liao.lattice
    params: {levels: 3}
    landscape: &woodland {kind: raster, path: examples/woodland.asc, habitat: [2, 3], loss: edge}
    sweep: {D: {from: 0, to: 0.65, step: 0.05}}
    steps: 2000
    burn_in: 1500
    replicates: 10
  woodland_pairs:
    model: liao.ode
    params: {levels: 3}
    landscape: *woodland
    sweep: {D: {from: 0, to: 0.65, step: 0.01}}
