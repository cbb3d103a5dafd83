# NEH, beam search and iterated greedy: `auto` for flow shops. See docs/flow-shops.md.
_target_: shopgap.heuristics.flow.flow_shop.FlowShop
beam_share: 0.3  # the most of the budget that beam search gets; 0 leaves it out
removed: 2  # jobs taken out and put back in a round of iterated greedy
window: 96  # neighbouring positions that such a round may rearrange
temperature: 0.3  # at the start, as a share of the mean rise in cost of a round
