# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Barriers, quality and time, with made-up rates: fragweb run examples/land.yaml
experiments:
  after_100_years: &study
    title: A road, a passage and a new wood, after 100 years
    description: What does a fenced road cost, what does a passage save, and when does a new wood pay?
    model: web.lattice
    web:
      eats: {caterpillar: [oak], vole: [oak], tit: [caterpillar], hawk: [tit, vole]}
    params:
      tit.dispersal: 200 m
      hawk.dispersal: 1 km
      vole.dispersal: 400 m
      vole.e: 0.2
      vole.quality: {"2": 0.5, "3": 1}  # scrub holds half as many as woodland
      crossing: 0.8
      vole.crossing: 0
      wait: 10                        # young trees feed no one at first
      oak.wait: 0
      tit.wait: 40                    # they nest in old trees
      hawk.wait: 60
    landscape: {kind: raster, path: examples/woodland.asc, habitat: [2, 3]}
    step_length: 1 year
    replicates: 100
    steps: 200                        # the plans begin at step 100, which is today
    burn_in: 195                      # so the last five years are compared
    scenarios:
      as_is: []
      road:
        - &fence {step: 100, barrier: examples/road.geojson}
        - &tarmac
          {step: 100, destroy: examples/road.geojson, buffer: 15 m, cover: area, permanent: true}
      road_with_passage:
        - *fence
        - *tarmac
        - {step: 100, open: examples/passage.geojson, buffer: 150 m}
      new_wood:
        - step: 100
          restore: 100 ha
          classes: [1]
          order: edge
          within: examples/corridor.geojson
          buffer: 600 m
          introduce: [oak]
  after_25_years:
    <<: *study
    title: A road, a passage and a new wood, after 25 years
    steps: 125
    burn_in: 120
