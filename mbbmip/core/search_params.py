"""The parts of the branch and bound that can be switched off."""

from typing import NamedTuple


class SearchParams(NamedTuple):
    """Switches that change only the speed. benchmarks/ablation.py measures each one. Kernels read them too."""

    # Before the search.
    dominance: bool = True  # Drop each interface that K others dominate.
    coverage_as_minimum_rates: bool = True  # A coverage that needs every node it can reach becomes their minimum rate.
    cover_first: bool = True  # Settle as a covering problem whether K groups can reach enough nodes.
    sampled_start: bool = True  # Take the first plan of a very long table from a sample of its nodes.
    second_sample: bool = True  # Improve that plan on a larger sample.
    node_order: bool = True  # Put nodes that hear the same interfaces into the same blocks.
    catch_all: bool = True  # Do not branch on a slowest group that only serves those left over.

    # The bound.
    reduced_cost_fixing: bool = True
    chords: bool = True  # Overstate the gains of many levels a little, which saves a search for each node.
    four_levels_at_once: bool = True  # Let four levels share one pass over their nodes.
    distinct_levels: bool = True  # Let copies of an interface send only different levels in the relaxation.
    capacity_multiplier_per_level: bool = True  # Otherwise the levels of an interface share one.
    full_groups: bool = True  # Under a capacity, bound a plan by a cut before its flow is worked out.
    zero_half_cuts: bool = True  # After the restart, bound a maximal cover by an LP with cuts.
    regions: bool = True  # With very many groups, also bound each region of the table by a search of its own.

    # The primal-dual steps.
    sampled_steps: bool = True  # In a very long table, take them on a sample of the nodes.
    adaptive_primal_step: bool = True
    dual_step_by_range: bool = True  # A multiplier with a wider range takes longer steps.
    dual_step_below_zero: bool = True  # So does one that is far below 0.
    tied_multipliers: bool = True  # The nodes' multipliers rise with that of a coverage row.
    early_stop: bool = True  # End the steps once they promise a bound below the cutoff.

    # Primal heuristics.
    local_search: bool = True  # Improve rounded plans by swaps.
    first_round_local_search: bool = True  # Under rules, do that in the root's first round already.
    annealing: bool = True
    weighting: bool = True  # Look for covers by weighting the uncovered nodes, in place of annealing.
    neighbourhood_search: bool = True
    breeding: bool = True  # Look for maximal covers by a memetic search, in place of those.

    # Branching.
    hardest_node_branching: bool = True  # Branch on the options of the node that is hardest to serve.
    rate_difference: bool = True  # Score a split of rates by how differently its sides serve the nodes.
    reliability_branching: bool = True

    # Profiles of effort.
    few_groups_profile: bool = True
    many_groups_profile: bool = True
    root_profile: bool = True
    large_profile: bool = True
    restart: bool = True  # Start a job that does not end soon again, with accurate bounds and more heuristics.
    restart_root_profile: bool = True
    step_by_groups: bool = True  # After the restart, very many groups take shorter dual steps.
    rounded_limits: bool = True  # After the restart, round each limit down to what whole groups can take.
