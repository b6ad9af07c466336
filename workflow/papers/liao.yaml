title: Liao et al. (2016)
citation: >-
  Liao, J., Chen, J., Ying, Z., Hiebeler, D. E. & Nijs, I. (2016). An extended patch-dynamic
  framework for food chains in fragmented landscapes. Scientific Reports 6, 33100.
summary: >-
  The paper's main ecological results hold: higher trophic levels are lost first, the amount of
  habitat matters more than its connectivity, and a small, well-connected habitat can hold more than
  a larger, scattered one. That connectivity matters most at middling habitat loss is true on the
  lattice, but in the pair approximation only because landscapes with much habitat cannot be very
  fragmented. The approximation is too optimistic overall, and relative to the occupancy most so
  where habitat is scarce or fragmented, but it is too low for the middle consumer, whose dispersal
  the two models describe differently. In fragmented landscapes it overstates the benefit of more
  habitat, where the paper says that it understates it, and there the lattice reaches no steady
  state, because small clusters keep losing their populations.

conclusions:
  - text: Species higher in the food chain die out sooner as habitat is lost and fragmented, although they disperse further.
    source: Abstract; Discussion, second paragraph
    claims: [todo]
    figure: fig3
  - text: Both the loss of habitat and its fragmentation shorten the food chain.
    source: Discussion, third and last paragraphs
    claims: [todo]
    figure: fig3
  - text: The basal species tolerates much more habitat loss and fragmentation than the species high in the chain.
    source: Discussion, last paragraph
    claims: [todo]
    figure: fig3
  - text: The effect of fragmentation on occupancy depends on how much habitat is lost, and is greatest at intermediate loss.
    source: Abstract; Discussion, last paragraph
    claims: [todo]
    figure: fig5
  - text: The pair approximation gives community patterns similar to those of the spatially explicit simulation, especially in clustered landscapes.
    source: Abstract; Discussion, first paragraph
    claims: [todo]
    figure: fig5

experiments:
  plane:
    model: liao.ode
    sweep:
      levels: [2, 3]
      s: {from: 0.01, to: 0.99, step: 0.02}
      q: {from: 0.01, to: 0.99, step: 0.02}
    valid_only: true
  other_rates:  # c, e and μ halved and doubled in turn, alike for all species as in the paper
    model: liao.ode
    sweep:
      - &published
        levels: [2, 3]
        s: {from: 0.025, to: 0.975, step: 0.05}
        q: {from: 0.025, to: 0.975, step: 0.05}
        c_1: [1]
        c_2: [1]
        c_3: [1]
        e_1: [0.05]
        e_2: [0.05]
        e_3: [0.05]
        mu_21: [0.025]
        mu_32: [0.025]
      - {<<: *published, c_1: [0.5], c_2: [0.5], c_3: [0.5]}
      - {<<: *published, c_1: [2], c_2: [2], c_3: [2]}
      - {<<: *published, e_1: [0.025], e_2: [0.025], e_3: [0.025]}
      - {<<: *published, e_1: [0.1], e_2: [0.1], e_3: [0.1]}
      - {<<: *published, mu_21: [0.0125], mu_32: [0.0125]}
      - {<<: *published, mu_21: [0.05], mu_32: [0.05]}
    valid_only: true
  approximation:
    model: liao.ode
    sweep:
      - {levels: [2, 3], s: [0.3, 0.5, 0.7], q: {from: 0.025, to: 0.9, step: 0.005}}
      - {levels: [2, 3], s: {from: 0.1, to: 0.9, step: 0.005}, q: [0.1, 0.5, 0.9]}
    valid_only: true
  rescaled:
    model: liao.ode
    params: {within_clusters: over_s}
    sweep: {levels: [3], s: [0.3, 0.5, 0.7], q: {from: 0.025, to: 0.9, step: 0.005}}
    valid_only: true
  lattice:
    model: liao.lattice
    params: {extinction: after_colonisation, start: 0.1}
    sweep:
      - {levels: [2, 3], s: [0.3, 0.5, 0.7], q: &q [0.025, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
      - {levels: [2, 3], s: {from: 0.1, to: 0.9, step: 0.1}, q: [0.1, 0.5, 0.9]}
    valid_only: true
    size: 100
    steps: 100000
    burn_in: 90000
    replicates: 100
    scales:
      standard: {steps: 20000, burn_in: 15000, replicates: 6}
      smoke: &smoke {size: 60, steps: 200, burn_in: 150, replicates: 2}
  settling:  # the middle cut of Fig. 5, run for twice as long
    model: liao.lattice
    params: {levels: 3, s: 0.5, extinction: after_colonisation, start: 0.1}
    sweep: {q: [0.2, 0.3, 0.4, 0.5, 0.7, 0.9]}
    series: true
    size: 100
    steps: 200000
    burn_in: 190000
    replicates: 16
    scales:
      standard: {steps: 40000, burn_in: 35000, replicates: 3}
      smoke: {size: 60, steps: 40, burn_in: 30, replicates: 2}
  gallery:  # only its landscapes are used, so it is never simulated
    model: liao.lattice
    sweep:
      - {s: [0.1, 0.3, 0.5, 0.7], q: *q}
      - {s: [0.9], q: [0.89, 0.9, 0.92, 0.94]}  # q must exceed 0.889
    valid_only: true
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
    notes: [closure, swaps, events, start, run_length]
    caption: >-
      Two levels in the pair approximation and on the lattice (mean ± SD), a row for each species.
      Left (a–d): against connectivity at three habitat shares. Right (e–h): against habitat share
      at three connectivities. Only possible landscapes are shown. Most SDs are smaller than the
      symbols, so each lattice panel gives their mean.
  fig5:
    uses: [approximation, lattice]
    notes: [closure, consumer_range, swaps, events, start, run_length]
    caption: >-
      Three levels in the pair approximation and on the lattice (mean ± SD), a row for each
      species. Left (a–f): against connectivity at three habitat shares. Right (g–l): against
      habitat share at three connectivities. Each lattice panel gives its mean SD.
  figS1:
    uses: [gallery.landscapes]
    notes: [swaps]
    caption: >-
      The mean number of patches in a cluster against connectivity, for five habitat shares (mean
      ± SD over landscapes), on a logarithmic and a linear axis. At s = 0.9 no landscape has q
      below 0.889.
  errors:
    in_paper: false
    uses: [approximation, rescaled, lattice]
    notes: [closure, consumer_range, swaps, events, start, run_length]
    caption: >-
      The pair approximation minus the lattice, for each species (mean ± SD): with two levels
      (top), with three as in eq. 3 (middle), and with three when the consumer's colonisation is
      scaled by 1/s, as the lattice's rule implies, and not by q (bottom). Above zero, the
      approximation overestimates.
  other_rates:
    in_paper: false
    uses: [other_rates]
    notes: [closure, overflow, other_rates]
    caption: >-
      Who persists in the pair approximation with three levels, when the colonisation c, the
      intrinsic extinction e or the top-down extinction μ of every species is halved (top) or
      doubled (bottom). Fig. 3a has c = 1, e = 0.05 and μ = 0.025. The hatched region cannot exist.
  settling:
    in_paper: false
    uses: [settling.series]
    notes: [swaps, events, start, run_length]
    caption: >-
      Three levels on the lattice over time, at s = 0.5 and six connectivities (means over runs).
      The dotted line marks the end of the runs in Figs 4 and 5. Curves of extinct species lie on
      one another at zero.

claims: [gallery.landscapes, plane, other_rates, approximation, lattice, settling.series]
effects: [approximation, rescaled, lattice]

notes:
  closure:
    kind: assumption
    text: >-
      Equations B7 and B8 are in a supplement that we did not have. We close the system with the
      standard pair approximation.
  consumer_range:
    kind: erratum
    text: >-
      Eq. 3 multiplies the consumer's colonisation by q. The lattice's rule spreads a cluster's
      consumers over that cluster alone, which amounts to dividing it by s, so the paper's two
      models do not describe the same consumer. The paper's figures and all verdicts keep eq. 3 as
      printed; within_clusters = over_s gives the other scaling.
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
      The Methods list a step's three independent events as colonisation, intrinsic extinction and
      top-down extinction. We apply them in that order, so a newcomer is at risk at once.
    readings:
      simultaneous:
        text: All three events read the start of the step, so a newcomer is safe until the next.
        experiments:
          lattice:
            params: {extinction: simultaneous}
            replicates: 8
            scales: &fewer {standard: {replicates: 4}}
          settling: {params: {extinction: simultaneous}}
  start:
    kind: assumption
    text: >-
      The paper starts from a "low" occupancy, lower at each higher level, and gives no number. We
      take 10%, 5% and 2.5% of the habitat, nested. The choice lasts, because a cluster that starts
      without a locally dispersing species never gains it.
    readings:
      dense:
        text: The levels start on 40%, 20% and 10% of the habitat, which misses few clusters.
        experiments:
          lattice: {params: {start: 0.4}, replicates: 8, scales: *fewer}
          settling: {params: {start: 0.4}}
  run_length:
    kind: assumption
    text: >-
      The paper takes the end of a run of 100,000 steps for a steady state, and so do we. Small
      clusters go on losing their populations after it.
    readings:
      longer:
        text: The runs go on for longer, towards the steady state that the paper means.
        experiments:
          lattice:
            steps: 200000
            burn_in: 190000
            replicates: 8
            scales:
              standard: {steps: 40000, burn_in: 35000, replicates: 4}
              smoke: {steps: 400, burn_in: 350}
          settling:
            steps: 400000
            burn_in: 390000
            scales:
              standard: {steps: 80000, burn_in: 75000}
              smoke: {steps: 80, burn_in: 70}
  other_rates:
    kind: assumption
    text: >-
      The paper does not print its "broad range" of other rates. We halve and double c, e and μ in
      turn, alike for all species.
  ranges:
    kind: assumption
    text: >-
      The curves of Figs 4 and 5 differ in length, because no landscape has q below 2 − 1/s. We
      compare two curves over the whole stretch that both have.
    options: {shared_by: pair}
    readings:
      all_three:
        text: Only the stretch that all three curves of a panel have counts, such as q from 0.6.
        options: {shared_by: all}
      whole_curves:
        text: Each curve counts over its whole length, as the paper draws it.
        options: {shared_by: none}
  error:
    kind: assumption
    text: >-
      The paper does not say how it measures bias. We divide the absolute error by the predicted
      occupancy, since otherwise a nearly empty landscape is always predicted well.
    options: {error: relative}
    readings:
      absolute:
        text: Bias is the absolute error in occupancy.
        options: {error: absolute}
  absences:
    kind: assumption
    text: >-
      Statements on the size of an error or a gain refer to whole figures, so the landscapes in
      which a species is extinct count, with an occupancy of zero.
    options: {count_absences: true}
    readings:
      left_out:
        text: Only the landscapes in which the species live count.
        options: {count_absences: false}
  fragmented:
    kind: assumption
    text: We take "highly fragmented" to mean the lowest connectivity of Figs 4 and 5, q = 0.1.
    options: {fragmented_q: 0.1}
    readings:
      middle:
        text: It means q = 0.5, the lowest of the three at which the lattice keeps much alive.
        options: {fragmented_q: 0.5}
