"""The search's tuning numbers. A unit of work is about a nanosecond of one core.

They were set on kinds of instance, with `make bench`. None can make a bound false.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScheduleParams:
    good_enough: float = 4e-4
    """At effort 1, heuristics stop at this proved gap."""
    light_gap: float = 5e-3
    """Under rules that the annealer heeds, slower methods follow it only past this gap."""
    tied_values: tuple[int, int] = (16, 3)
    """Agents with at most so many different values go to the integer program first.

    The second number is for goods that clash.
    """
    bid_values: int = 4
    graded_agents: int = 50
    graded_patterns: int = 50_000
    """Prices come before the integer program if each agent has more different values than bids
    do, and there are at least so many agents and so many patterns of counts in all."""
    program_entries: int = 600_000
    program_agents: int = 3000
    """Past so many values or agents, the integer program is a last resort."""
    flow_entries: int = 50_000
    """From so many values on, a job that is a network starts with flows."""
    few_agents: int = 15
    """Up to so many agents under rules, the integer program does better than rematching."""
    clashing_entries: int = 5000
    """Up to so many values, long bundles that clash go to the integer program alone."""
    long_bundle: int = 8
    """Bundles are long if they hold half so many goods on average."""
    binding_work: int = 20_000_000
    """Up to so many pairs times rules, each pair is counted to see whether a rule can bind."""
    clause_entries: int = 2000
    """Past so many values, clauses are chosen without the rules, and then held fixed."""
    checkpoint_seconds: float = 1.0


@dataclass(frozen=True)
class AnnealParams:
    round_lengths: tuple[int, ...] = (1, 2, 2, 4, 4)
    """The further rounds of annealing, as multiples of the first."""
    chains_per_good: int = 150
    least_chains: int = 60_000
    most_chains: int = 3_000_000
    """A round tries so many chains for each good in play, within these two."""
    chain_work: int = 300
    levels: int = 200
    frozen_levels: int = 10
    """The last levels, which take only improvements."""
    cooling: float = 20.0
    """The first heat over the last."""
    freezing: float = 1e4
    """The first heat over that of the frozen levels."""
    opening_warmth: float = 0.1
    first_warmth: float = 0.08
    second_warmth: float = 0.04
    polishing_warmth: float = 0.004
    """First heats, in units of what moving one good costs an agent at its optimum."""
    opening_chains_per_good: int = 10
    reach_heats: float = 4.0
    reach_extra: int = 10
    """An agent mostly tries the goods within so many heats of a toss-up, and so many more."""
    unserved_penalty: float = 1e4
    """In units of the total weight: more than any logarithm can make up."""
    lacking_penalty: float = 2.0
    subsidy: float = 20.0
    """For a good short of an agent's least, and for a required pair, in units of the top weight."""


@dataclass(frozen=True)
class PricingParams:
    """Subgradient steps on the prices, and the configuration LP beside them."""

    opening_steps: int = 70
    clause_steps: int = 80
    round_steps: int = 60
    harvest_steps: int = 90
    """Steps whose bundles go into the LP."""
    closing_steps: int = 100
    entry_work: int = 12
    clashing_entry_work: int = 100
    budget_entry_work: int = 300
    agent_work: int = 1500
    good_work: int = 10
    short_bundles: int = 12
    """Up to this mean size, few bundles are near an agent's best, and an LP can choose."""
    lp_columns: int = 20_000
    lp_base_columns: int = 1000
    lp_ties: int = 8
    """More bundles than this for each agent mean many ties, which slow the LP."""
    lp_iterations: int = 4000
    lp_iterations_per_row: int = 4
    lp_least_iterations: int = 300
    lp_rounds: int = 12
    fence_share: float = 0.02
    fence_mean_share: float = 0.005
    """The LP's prices stay within these shares of the best price and of the mean price."""
    smoothing: float = 0.75
    """The weight of the best prices when they are mixed with the LP's."""


@dataclass(frozen=True)
class ClauseParams:
    branching_agents: int = 40
    """With more agents to choose for, a tree of affordable size barely moves the bound."""
    opening_sweeps: int = 200
    opening_work: float = 2e8
    pricing_steps: tuple[int, int] = (60, 200)
    pricing_entries: float = 1e8
    """The steps of pricing visit about so many values in all, within the range above."""
    short_draws: int = 12
    short_sweeps: int = 50
    short_work: float = 1e8
    """Before branching: so many draws, with so many sweeps for each agent, within this work."""
    long_draws: tuple[int, int] = (4, 1)
    long_draw_entries: int = 100_000
    long_sweeps: int = 300
    long_work: tuple[float, float] = (1.2e9, 2.4e9)
    """In place of branching. Past so many values, one long draw does better than several."""
    agents_per_work: int = 300
    most_work_factor: int = 4
    quench_sweeps: int = 40
    """Past so many agents, a long draw gets up to so many times the work, and then these sweeps.

    Without them, a few agents end with a clause that is plainly worse.
    """
    least_sweeps: int = 10
    heat_range: tuple[float, float] = (0.4, 1.0)
    """A draw's first heat, as a share of what an agent loses to the bound on average."""
    cooling: float = 8.0
    kept_bundles: int = 4
    kept_extra: int = 20
    """While drawing, a clause keeps the goods for so many bundles, and so many more."""
    trial_steps: int = 100
    trial_slack: float = 1e-3
    trial_warmth: float = 0.05
    trial_chains: int = 20_000
    trial_chains_per_good: int = 100
    """Allocating under one choice of clauses."""
    branch_work: float = 4e9
    node_steps: int = 40
    leaf_steps: int = 200
    near_leaf: float = 1e-5
    leaf_tries: int = 4
    """A leaf whose own gap is this small is searched again, up to so many times."""
    node_work: float = 3e5
    leaf_work_factor: int = 4
    node_pace: float = 0.5
    node_overshoot: float = 0.2
    """A node's steps aim this share of its gap below the best score."""
    nodes_per_lane: int = 4


@dataclass(frozen=True)
class OracleParams:
    """The search for valuations that are known only by their oracles."""

    moves_per_good: int = 250
    least_moves: int = 3000
    most_moves: int = 300_000
    moves_per_tick: int = 500
    levels: int = 50
    frozen_levels: int = 3
    cooling: float = 30.0
    opening_warmth: float = 0.1
    warmth: float = 0.03
    price_rounds: int = 2
    price_steps: int = 80
    rate_steps: int = 8
    pace: float = 0.4
    pace_decay: float = 0.97
    deflection: float = 0.2
    least_move: float = 0.3
    """A price moves as if it were higher by this share of the mean price."""
    lp_iterations: int = 20_000


@dataclass(frozen=True)
class TableParams:
    """The exact search over a table of all bundles."""

    most_goods: int = 20
    most_oracle_goods: int = 14
    always_agents: int = 5
    """With so many agents or fewer, it goes on until it has a proof."""
    most_agents: int = 12
    most_cells: int = 8 * 2**20
    pieces: int = 30
    plain_steps: int = 20_000
    """Most searches end within these, which is quicker than loading the compiler."""
    plain_piece: int = 500
    piece_steps: int = 1_000_000
    exact_pieces: int = 10
    """After these it no longer looks for gains too small to matter to the proof."""
    smoothing: float = 0.7
    widening: float = 3.0
    memory_slots: tuple[int, int] = (16_381, 4_194_301)
    many_bundles: int = 1000
    """The table of states has a prime size, the larger one past so many bundles."""


@dataclass(frozen=True)
class ProgramParams:
    listed_pairs: int = 3000
    listed_share: float = 0.5
    """Pairs worth 0 pass through hubs, unless all pairs are so few or this share has a value."""
    patterns: int = 300
    all_patterns: int = 60_000
    """A clause gets a column for each pattern of counts if it has few, or its share of these."""
    clash_cells: int = 20_000
    """Up to so many goods times clash groups, patterns leave out the counts that clash."""
    listed_each: int = 1000
    listed_bundles: int = 150_000
    """The most bundles that a timetable or a party gets columns for, each and in all."""
    cut_rounds: int = 20
    cut_gain: float = 0.02
    """Cuts are added for so many rounds, until one adds only this share to what they gained."""
    subsets: int = 300
    """An agent whose clauses have so few subsets in all gets a column for each."""
    curve_points: int = 200_000
    rough_curve_points: int = 2000
    least_curve_points: int = 64
    exact_curve_points: int = 5000
    """A value that moves in so few steps gets a point for each, even if tangents were fewer."""
    finest_spacing: float = 1.5e-3
    """Tangents of the logarithm so far apart overstate it by 3e-7 at most."""
    value_range: float = 1e6
    """On a curve, smaller values are rounded up to the highest total over this."""
    opening_columns: int = 12
    eager_columns: int = 4000
    """Past so many columns, the LP starts with a few of each kind and prices in the rest."""
    entering_columns: int = 6
    """How many columns of one agent or clause enter in a round."""
    eager_rows: int = 500
    penalty: float = 1e3
    """What the LP pays for each unit of a broken rule, in units of the largest weight."""
    first_loss: float = 0.012
    first_curve_loss: float = 0.002
    widening: float = 4.0
    """The first MIP is for allocations that lose so much to the LP, and each next for more."""
    stretches: tuple[float, ...] = (1, 1.4)
    stretch_share: float = 1.2
    """The first loss may be so many times as large, if that frees only this share of columns."""
    hopeful_loss: float = 0.5
    """If no allocation within this loss meets the ideal aims, those are solved one by one."""
    node_work: float = 3e6
    least_nodes: int = 30
    """A MIP gets this work over its columns as nodes, and no fewer than these."""
    branching_columns: int = 15_000
    """Past so many, a MIP gets too few nodes to do without HiGHS's neighbourhood searches."""
    hard_nodes: int = 100
    """A MIP that needs more is hard, and a wider one would be far harder."""
    schedule_work: float = 1.5e5
    schedule_nodes: tuple[int, int] = (30, 300)
    schedule_effort: float = 10.0
    """The search for a schedule gets this work over the rows as nodes, at this effort at most."""
    schedule_mip_effort: float = 0.1
    schedule_gaps: float = 2.4
    """Its best schedules get MIPs of this effort, and will do at so many times `good_enough`."""
    plain_rows: int = 500
    """Up to so many rows, a MIP runs without HiGHS's presolve and its neighbourhood searches."""
    tree_rows: int = 2000
    tree_nodes: int = 200
    """Up to so many rows, a program over listed bundles gets a plain tree of so many nodes."""
    tree_shrink: float = 0.25
    """A node with less than this share of the columns left gets an LP of its own."""
    mip_columns: int = 400_000
    """No proof is tried over more columns, unless one is asked for."""
    rough_effort: float = 0.01
    """The effort of a MIP that only looks for a good allocation."""
    tangled_pairs: int = 300
    """Past so many pairs, many clashes put a proof out of reach."""
    rough_gaps: float = 20.0
    """A MIP that only looks for a good allocation stops at so many times the gap."""
    weight_span: float = 1e5
    weight_unit: float = 1e3
    weight_gap: float = 1e-4
    """Weights within this span are weighed together, with the top one as this unit, to this gap."""
    many_tiers: int = 8
    least_turns: int = 8
    """From so many tiers on, the LP plans the turns of lone agents, at least so many at once."""
    aims_per_step: int = 200
    """The program is built anew after so many aims, so that a checkpoint can be kept."""


@dataclass(frozen=True)
class RepairParams:
    new_share: float = 0.1
    """A new pair earns this share of what it would if it were held already."""
    serving: float = 5.0
    """What serving an agent earns, in units of the top weight."""
    gap: float = 0.01
    """For each agent."""
    effort: float = 0.01


@dataclass(frozen=True)
class BundleParams:
    mean_size: float = 6.0
    clashing_goods: int = 3000
    pairs: int = 100_000
    """It suits bundles up to this mean size, and up to so many goods that clash, and pairs."""
    rounds: int = 150
    radius: float = 0.01
    """How far a round may move a multiplier, in units of the largest weight."""
    trusted: float = 0.5
    """The radius doubles after a round that gains this share of what its LP promised."""
    near: float = 2e-3
    """Within this share of one agent's weight, better multipliers are not worth their time."""
    tangled_rounds: int = 12
    tangled_radius: float = 0.004
    tangled_rate_steps: int = 3
    """The same under many clashes, and the rates that are tried for each agent."""
    tangled_good_enough: float = 0.017
    """Those rounds are slow, so at effort 1 they stop at this proved gap."""
    tangents: tuple[float, ...] = (0, 0.03, -0.03, 0.1, -0.1, 0.3, -0.3, 0.8, -0.8)
    fine_tangents: tuple[float, ...] = tuple(sorted((k / 40 for k in range(-40, 41)), key=abs))
    """Logarithms of the rates that prune a listing, over the rate at the agent's best bundle."""
    partial_bundles: tuple[int, int] = (50_000, 1_000_000)
    """Past the first, a listing starts again with the fine tangents. Past the second, it ends."""
    longest: int = 16
    columns: tuple[int, int] = (40_000, 200_000)
    agent_columns: int = 500
    """A MIP may have so many bundles for each agent, within that range in all."""
    longest_list: int = 3000
    unlisted_share: float = 0.2
    """An agent with more bundles gets a curve, which counts as so many. This share of them may."""
    widths: tuple[float, ...] = (1e-5, 5e-4, 1e-3, 2e-3, 5e-3, 0.02, 0.06, 0.2)
    """The regret that each try allows, in units of the mean weight."""


@dataclass(frozen=True)
class RoundParams:
    rounds: int
    rematches: int
    offers: int
    """So many rounds of so many rematches, each with so many pairs for each agent."""
    good_enough: float
    stalled: float
    """At effort 1, they stop at this proved gap, or when a round closes only this share of it."""


@dataclass(frozen=True)
class FlowParams:
    bits: int = 24
    """The precision of the flow."""
    bonus: float = 50.0
    """What a rule's least earns, in units of the largest gain of a pair."""
    after_flow: RoundParams = RoundParams(10, 8, 8, 9e-4, 0.0)
    at_multipliers: RoundParams = RoundParams(8, 100, 24, 2e-4, 0.04)
    price_steps: int = 20
    """The subgradient steps beside a round after the flow."""
    tight: float = 3e-4
    """Rematches take the place of the integer program if its LP is further from the price bound."""
    wide: float = 0.01
    """Past this gap, they are tried again with multipliers from column generation."""
    rematch_nodes: int = 20
    """For a rematch that is no flow."""
    rematch_bits: int = 15
    needy_share: float = 0.8
    """Goods with this share of the lowest price are offered to agents who do not value them."""
    floor_step: float = 0.92
    window: int = 64
    """How many goods each agent is offered when the pairs worth 0 are placed."""


SCHEDULE, ANNEAL, PRICING, CLAUSES = (
    ScheduleParams(),
    AnnealParams(),
    PricingParams(),
    ClauseParams(),
)
BUNDLES, REPAIR = BundleParams(), RepairParams()
ORACLES, TABLES, PROGRAM, FLOWS = OracleParams(), TableParams(), ProgramParams(), FlowParams()
