# NEH, beam search and iterated greedy: `auto` for flow shops. See docs/engines.md.
_target_: shopgap.heuristics.flow.flow_shop.FlowShop
