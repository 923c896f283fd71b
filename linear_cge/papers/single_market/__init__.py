"""From observed trade to a run of Mion and Ponattu's model, in two steps.

1. `gravity` estimates how distance, borders and agreements affect trade.
2. `benchmark` turns those estimates, with regions' GDP and population, into the model's data and
   the shock that ends an agreement.

Numbers in brackets are the equations of the paper's technical appendix.
"""
