title: Liao et al. (2016)
citation: >-
  Liao, J., Chen, J., Ying, Z., Hiebeler, D. E. & Nijs, I. (2016). An extended patch-dynamic
  framework for food chains in fragmented landscapes. Scientific Reports 6, 33100.

experiments:
  plane:
    model: liao.ode
    sweep:
      levels: [2, 3]
      s: {from: 0.01, to: 0.99, step: 0.02}
      q: {from: 0.01, to: 0.99, step: 0.02}
    valid_only: true
  approximation:
    model: liao.ode
    sweep:
      - {levels: [2, 3], s: [0.3, 0.5, 0.7], q: {from: 0.025, to: 0.9, step: 0.005}}
      - {levels: [2, 3], s: {from: 0.1, to: 0.9, step: 0.005}, q: [0.1, 0.5, 0.9]}
    valid_only: true
  lattice:
    model: liao.lattice
    sweep:
      - {levels: [2, 3], s: [0.3, 0.5, 0.7], q: &q [0.025, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
      - {levels: [2, 3], s: {from: 0.1, to: 0.9, step: 0.1}, q: [0.1, 0.5, 0.9]}
    valid_only: true
    size: 100
    steps: 100000
    burn_in: 90000
    replicates: 100
    scales:
      standard: {steps: 20000, burn_in: 15000, replicates: 20}
      smoke: &smoke {size: 60, steps: 200, burn_in: 150, replicates: 2}
  gallery:  # only its landscapes are used, so it is never simulated
    model: liao.lattice
    sweep: {s: [0.1, 0.3, 0.5, 0.7, 0.9], q: *q}
    valid_only: true
    replicates: 20
    scales: {smoke: *smoke}
  order:
    model: liao.lattice
    params: {levels: 3, s: 0.7, q: 0.7}
    sweep: {extinction: [simultaneous, after_colonisation]}
    steps: 4000
    burn_in: 2000
    replicates: 20
    scales: {smoke: *smoke}

figures:
  fig1:
    uses: [gallery.landscapes]
    notes: [swaps]
    caption: >-
      Landscapes of given habitat share s and connectivity q; habitat is black. Frames mark the
      random ones, where q = s. No landscape has q below 2 − 1/s. The first replicate is drawn.
  fig2:
    uses: [plane]
    notes: [closure, overflow]
    caption: >-
      The pair approximation with two levels over habitat share and connectivity: which species
      coexist, and each one's occupancy. The dashed line is q = s; the hatched region cannot exist.
  fig3:
    uses: [plane]
    notes: [closure, overflow]
    caption: The pair approximation with three levels, drawn as in Fig. 2.
  fig4:
    uses: [approximation, lattice]
    notes: [closure, swaps, events, start]
    caption: >-
      Two levels: the pair approximation (lines) and the lattice (symbols, mean ± SD), against
      connectivity at three habitat shares (top) and against habitat share at three connectivities
      (bottom). Only possible landscapes are shown. Most SDs are smaller than the symbols, so each
      panel gives their mean.
  fig5:
    uses: [approximation, lattice]
    notes: [closure, swaps, events, start]
    caption: The pair approximation against the lattice with three levels, drawn as in Fig. 4.
  figS1:
    uses: [gallery.landscapes]
    notes: [swaps]
    caption: >-
      The mean number of patches in a cluster against connectivity, for five habitat shares (mean
      ± SD over landscapes).

claims: [gallery.landscapes, plane, approximation, lattice]
effects: [order]

notes:
  closure:
    kind: assumption
    text: >-
      Equations B7 and B8 are in a supplement that we did not have. We close the system with the
      standard pair approximation.
  overflow:
    kind: assumption
    text: >-
      The pair equations become singular as level 1 vanishes. We solve them in local densities,
      and count an occupancy below the paper's 0.0001 as extinction.
  swaps:
    kind: assumption
    text: >-
      Landscapes have exactly round(s × cells) habitat cells, swapped until q is on target; swaps
      that leave q unchanged are accepted. Clusters wrap around the torus.
  events:
    kind: assumption
    text: >-
      A step's events are independent draws on the state at its start, so a newcomer is safe until
      the next step unless a level below it is lost. The alternative, extinction =
      after_colonisation, applies the losses to the colonised lattice.
  start:
    kind: assumption
    text: The three levels start nested on 40%, 20% and 10% of the habitat.
