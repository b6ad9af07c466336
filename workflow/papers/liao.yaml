title: Liao et al. (2016)
citation: >-
  Liao, J., Chen, J., Ying, Z., Hiebeler, D. E. & Nijs, I. (2016). An extended patch-dynamic
  framework for food chains in fragmented landscapes. Scientific Reports 6, 33100.
summary: >-
  The paper studies how the amount of habitat and its connectivity each affect food chains whose
  higher levels disperse further, in a pair approximation and on a lattice.
picture: fig3

conclusions:
  top_first:
    text: >-
      Species higher in the food chain die out sooner as habitat is lost and fragmented, although
      they disperse further.
    source: Abstract; Discussion, second paragraph
    claims: [higher_first, higher_first_on_lattice]
    figure: fig3
  shorter_chains:
    text: Both the loss of habitat and its fragmentation shorten the food chain.
    source: Discussion, third and last paragraphs
    claims: [shorter_chains]
    figure: fig3
  tolerant_base:
    text: >-
      The basal species tolerates much more habitat loss and fragmentation than the species high in
      the chain.
    source: Discussion, last paragraph
    claims: [basal_tolerates_more]
    figure: fig3
  intermediate_loss:
    text: >-
      The effect of fragmentation on occupancy depends on how much habitat is lost, and is greatest
      at intermediate loss.
    source: Abstract; Discussion, last paragraph
    claims: [middling_share]
    figure: fig4
  similar_patterns:
    text: >-
      The pair approximation gives community patterns similar to those of the spatially explicit
      simulation, especially in clustered landscapes.
    source: Abstract; Discussion, first paragraph
    claims:
      [connectivity_helps, gain_tails_off, same_community, similar_impact, closest_when_connected]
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
      Landscapes of given habitat share s and connectivity q, the chance that a habitat patch's
      neighbour is habitat too. Habitat is black. Pink frames mark the random landscapes, where
      q = s. No landscape has q below 2 − 1/s. The first replicate is drawn.
  fig2:
    uses: [plane]
    notes: [closure, overflow]
    caption: >-
      A prey and its predator in the pair approximation, over habitat share and connectivity: who
      persists (a), and the share of all patches that each occupies (b, c). Random landscapes lie
      on the dashed line, and clustered ones above it. No landscape exists in the hatched region.
  fig3:
    uses: [plane]
    notes: [closure, overflow]
    caption: >-
      A chain of three species in the pair approximation, over habitat share and connectivity: who
      persists (a), and the share of all patches that each occupies (b–d). Random landscapes lie on
      the dashed line, and clustered ones above it. No landscape exists in the hatched region.
  fig4:
    uses: [approximation, lattice]
    notes: [closure, swaps, events, start, run_length]
    caption: >-
      A prey (top) and its predator (bottom) in the pair approximation and on the lattice. Left
      (a–d): against connectivity q at three habitat shares s. Right (e–h): against s at three q.
      Short curves stop where no landscape exists, and those of extinct species coincide at zero.
      Symbols are means over runs ± one standard deviation (SD). Most bars are smaller than the
      symbols, so the titles give the mean SD.
  fig5:
    uses: [approximation, lattice]
    notes: [closure, consumer_range, swaps, events, start, run_length]
    caption: >-
      A chain of three species, a row for each, in the pair approximation and on the lattice. Left
      (a–f): against connectivity q at three habitat shares s. Right (g–l): against s at three q.
      Short curves stop where no landscape exists, and those of extinct species coincide at zero.
      Symbols are means over runs ± one standard deviation (SD). Most bars are smaller than the
      symbols, so the titles give the mean SD.
  figS1:
    uses: [gallery.landscapes]
    notes: [swaps]
    caption: >-
      The mean number of patches in a cluster of habitat against connectivity, at five habitat
      shares s, on a logarithmic (a) and a linear axis (b). Bars are ± one standard deviation over
      landscapes. The curves coincide at low q, and start late where no landscape has a lower q.
      Panel b leaves out s = 0.9, which would dwarf the rest.
  errors:
    in_paper: false
    uses: [approximation, rescaled, lattice]
    notes: [closure, consumer_range, swaps, events, start, run_length]
    caption: >-
      Occupancy in the pair approximation minus that on the lattice, at three habitat shares s
      (mean ± one standard deviation). Above the black line the approximation is too high. Top: two
      levels. Middle: three, with the consumer's colonisation multiplied by q as in the paper's
      eq. 3. Bottom: three, with it divided by s, as the lattice's rule implies.
  other_rates:
    in_paper: false
    uses: [other_rates]
    notes: [closure, overflow, other_rates]
    caption: >-
      Who persists in the pair approximation with three levels, when the colonisation c, the
      intrinsic extinction e or the top-down extinction μ of every species is halved (top) or
      doubled (bottom). The paper has c = 1, e = 0.05 and μ = 0.025. Random landscapes lie on the
      dashed line, and none exists in the hatched region.
  settling:
    in_paper: false
    uses: [settling.series]
    notes: [swaps, events, start, run_length]
    caption: >-
      A chain of three species on the lattice over time, with half of the patches habitat and at
      six connectivities q (means over runs). Darker curves have higher q. The dotted line marks the
      end of the runs in Figs 4 and 5. Curves of extinct species coincide at zero.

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
        ruled_out: The paper starts from a "low" occupancy, and 40% of the habitat is not low.
        experiments:
          lattice: {params: {start: 0.4}, replicates: 4, scales: *fewer}
          settling: {params: {start: 0.4}, replicates: 4}
  run_length:
    kind: assumption
    text: >-
      Runs last 100,000 steps, as printed. To see whether that is a steady state, we let some go
      on for twice as long.
    options: {times_as_long: 2}
    readings:
      longer:
        text: All runs are doubled, so the steady state is tried over four times the printed length.
        stress: in runs twice as long
        options: {times_as_long: 4}
        experiments:
          lattice:
            steps: 200000
            burn_in: 190000
            replicates: 4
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
      compare the slopes or the errors of two curves over the stretch that both have.
    options: {shared_by: pair}
    readings:
      all_three:
        text: Only the stretch that all three curves of a panel have counts, such as q from 0.6.
        options: {shared_by: all}
      whole_curves:
        text: Each curve counts over its whole length, as the paper draws it.
        options: {shared_by: none}
  narrowing:
    kind: assumption
    text: >-
      The effect of connectivity is the rise of a whole curve, as the paper draws it. That abundant
      habitat cannot be very fragmented is part of the paper's own explanation.
    options: {q_shared_by: none}
    readings:
      same_q:
        text: Two habitat shares are compared only over the connectivities that both can have.
        stress: when the same range of connectivity is compared at each amount of habitat
        options: {q_shared_by: pair}
  error:
    kind: assumption
    text: >-
      The paper does not say how it measures bias. We divide the absolute error by the predicted
      occupancy.
    options: {error: relative}
    readings:
      absolute:
        text: Bias is the absolute error in occupancy.
        ruled_out: By this measure a nearly empty landscape is always predicted well.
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
  high_level:
    kind: assumption
    text: >-
      The "high trophic level species" that tolerate much less than the basal one are the top
      predators of the chain of three. As in the paper, loss is 1 − s and fragmentation 1 − q.
    options: {tolerance_levels: 3}
    readings:
      two_levels:
        text: The predator of the chain of two is one of them too.
        options: {tolerance_levels: 2}
  linear:
    kind: assumption
    text: A curve rises "linearly" if it agrees with a straight line on average over its length.
    options: {line_gap: mean}
    readings:
      every_point:
        text: It must agree with the line at every point.
        options: {line_gap: largest}
  slight:
    kind: assumption
    text: >-
      Where much habitat is lost, clusters grow "only slightly" with connectivity if they grow much
      more at intermediate loss, which is the contrast that the sentence explains.
    options: {slight_beside: middle}
    readings:
      own_size:
        text: Their growth must be slight beside their own size at the lowest connectivity.
        options: {slight_beside: own_size}
