"""The numbers that tune the search. None decides whether a plan is valid, only how good it is and how soon.

Work is counted in operations and never timed, so that a seed gives the same plan on any machine. The
steps inside a window are tuned in `cover.tuning`, and the lower bounds in `bounds.effort`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchEffort:
    """What one level of effort spends.

    Attributes:
        sweeps: The sweeps of a full search.
        large_plan: A plan with more relays than this gets fewer sweeps, since the first ones gain most.
        work_per_relay: The operations that a sweep spends on each relay.
        curve_points: The ranges that a curve is planned at.
        hedging_sweeps: The sweeps that shift margin to where it pays, for a reliability.

    """

    sweeps: int
    large_plan: int
    work_per_relay: int
    curve_points: int
    hedging_sweeps: int


EFFORTS = {
    "quick": SearchEffort(
        hedging_sweeps=14, sweeps=2, large_plan=700, work_per_relay=150_000, curve_points=10
    ),
    "normal": SearchEffort(
        hedging_sweeps=35, sweeps=12, large_plan=11_700, work_per_relay=400_000, curve_points=14
    ),
    "thorough": SearchEffort(
        hedging_sweeps=175, sweeps=150, large_plan=10_000, work_per_relay=600_000, curve_points=24
    ),
}

LEAST_SWEEP_SHARE = 0.2
"""However large a plan is, it gets this share of the sweeps."""

SPLIT_RELAYS = 200
SPLIT_SWEEPS = 6
"""A plan under this size is soon at its best on one draw of sites. So in a search of at least so many sweeps,
each is split in two, with half of the work."""

SWEEPS_ON_SITES = 1.75
"""Given sites alone get this many times the sweeps: theirs are cheap, with no fresh sites to link."""

SWEEPS_PER_POLISH = 10
MOST_POLISHES = 8
"""A search ends with one polishing sweep for so many of its own, up to this many."""

BRIDGING_ROUNDS = 8
BRIDGES_PER_ROUND = 150
LEAST_BRIDGED_HOPS = 3
"""To shorten chains, each round tries so many vacant sites, of those that save at least so many hops."""

HOT = 0.16
COLD = 0.08
"""The temperatures of the first and the last warm sweep, in typical relays. The very last accepts no loss."""

NARROW_WINDOW_RELAYS = (80, 300)
"""A sweep draws the size of its windows from this span."""

WIDE_WINDOW_RELAYS = (800, 2400)
"""On given sites every other sweep has windows this large, which can change the shape of the whole tree. With
no fresh sites, narrow windows are soon at their best, and only that is left to gain."""

NARROW_FAR_SHARE = 0.1
WIDE_FAR_SHARE = 0.4
"""How often a piece that was cut off may be joined again anywhere, and not only near where it was cut."""

DETOUR_RANGES = 4
"""A window holds the sites within so many relay ranges of its relays."""

SIGHT_WIDTHS = 20
"""Few streets run straight for more than so many of their widths. Links end there, at any range."""

SURVEY_STEPS = 16
"""Even steps along a street in each relay range, to settle who can be served."""

SWEEP_STEPS = 6
"""Even steps in each typical link, in a sweep. Few will do, since each sweep starts them somewhere new."""

MOST_STEPS = 24
MOST_CORNERS = 12
MOST_RIMS = 24
"""The most sites of each kind that a sweep draws in a square as wide as a typical link. That is what four
streets across it have. Denser footways only add sites that hear and link alike, at the square of the cost."""

TIE_BREAK = 1e-4
"""Where relays are counted, the dearest weighs this much more than 1, so that price settles ties."""

PLANNED_WEIGHT = 1e-3
CHANGE_WEIGHT = 1.0
"""In a revision: what a relay of the earlier plan weighs, and what any other weighs on top of its price."""

WIDEST_PRICE_RATIO = 1e6
"""No site weighs more than this many of the cheapest, or rounding would swamp the cheap ones."""

BASE_TIE_BREAK = 0.01
"""Where relays are counted, a chosen base weighs this much."""

LEAST_BASE_PLACES = 220
BASE_PLACES_PER_RELAY = 1.5
"""A window draws so many places for a base, or so many for each of its relays if that is more."""

DEPTH_CHARGE = 0.5
OUT_OF_REACH_CHARGE = 3.0
DEEP_WITHOUT_LIMIT = 200
"""For the first bases, a relay at the hop limit (or else at so many hops) is taken to need this much of
another relay to support it, and one that is out of reach this much."""

PEEL_SHARE = 0.03
"""A plan is cut down by at most this share of its possible cuts at a time."""

RATE_PUSH = 1.3
RATE_STEP = 1.2
"""Priority is valued this many times above its marginal price under a budget, and below it for a
share, so that a plan presses against its quota. If it does not, the rate moves by a step."""

FINE = 1.5
LAST_FINE = 20.0
"""How many times over an excess is charged: mildly while the search is warm, harshly in its last sweep."""

RELAYS_PER_TRIAL = 60
LEAST_TRIALS = 3
"""A window tries to open or close a base once for so many relays, and a lone window at least so often."""

RESTART_RELAYS = 240
MOST_STARTS = 4
"""A small plan is searched from several starts, until about so many relays have been searched in all."""

MOST_RECOMBINED_RELAYS = 150
RECOMBINING_NODES = 50
"""Plans up to this size are recombined, by a programme that branches at most so often."""

EASY_ENTRIES = 2500
MOST_ONE_HOP_ENTRIES = 15_000
"""The size of that programme. A large one pays only where chains are short: its limit falls with the square
of the hops, down to the size that is always easy."""

RECOMBINED_EXTRA_HOPS = 4
"""A recombined plan is at most so many hops deeper than the best one."""

WIDENING_M = 20.0
WIDENING_GROWTH = 1.07
"""The way to an exposed sensor is laid again within this distance of where it ran. Failures widen that."""

MOST_WIDENINGS = 30
WIDENING_WORK = 300_000
WIDENING_WORK_PER_RELAY = 150
"""That is given up after so many failures in a row, or once they have cost so much, in links, for a search
of one sweep. A longer search has more patience."""

MOST_CLOSE_SET_SITES = 1500
"""One such try has at most so many sites, since at a long range they all link to each other."""

SURVIVING_SHARE = 0.55
"""A first guess at the share of a budget that a tree may take, if it is then to get second paths."""

MOST_RANGE_TRIES = 24
"""The most ranges that one descent tries, where sensors or bases are chosen."""

GAP_TIME_LIMIT_S = 60.0
GAP_SEARCHES = 6
"""To close a gap: the time allowed unless a limit is given, and the full searches that the plan gets."""

RUNGS_PER_STEP = 8
"""In the plane each step of the ladder of ranges is cut into so many rungs: three more tries."""

HOPELESS_RATIO = 2.0
HOPELESS_SLACK = 20
"""A range is not searched if its first plan has this many times the relay limit, and so many more."""

NEAR_MISS_RATIO = 1.03
SECOND_CHANCE_SHARE = 0.25
SECOND_CHANCES = 4
"""A light try that ends within this ratio of the relay limit gets this share of a full search on top. So many
tries do, which in all is the work of one more full search."""

CURVE_SHORTEST_SHARE = 0.05
"""A curve runs down to this share of the range that the fewest relays need."""

CURVE_FEW_RELAYS = 40
CURVE_STEP = 0.015
"""On a curve, the range of a plan with fewer relays than this is narrowed down to within this share."""

SMALL_PLAN_RELAYS = 100
"""Below this, one relay is more than 1% of a plan. Such a plan is cheap, so it gets the work of so many."""

SLACK_FORWARDERS = 0.1
FEW_FORWARDERS = 3
SLACK_LINKS = 3.0
SLACK_RANGES = 2.0
"""Links look slack if only this share of the relays and a few more just forward, and a relay has so many
links, where a tree has 2. In a small plan it is enough that the relay range is so many sensor ranges."""

MOST_COVER_LINKS = 4_000_000
"""A cover is chosen among sites that have at most so many links to sensors."""

FITTING_WORK_SHARE = 0.5
LEAST_FITTED_NODES = 25
"""Under limits on capacity, a sweep gets this share of the work for each node, and for at least so many."""

FITTING_SWEEPS_BY_COST = ((0.03, 0.15), (0.2, 1.2))
"""By what shares the limits may make a large plan worse, and the shares of the sweeps that it then gets."""

SQUEEZE_SPAN = (0.0, 0.75)
SQUEEZE_RATES = (3.0, 0.5)
"""In this part of a search, a seat's price rises from so many times its share of a base to so much of one."""

SQUEEZED_SHARE = 0.9
"""That is done only once this share of the sensors have found a seat."""

FULL_SHARE = 0.6
OVERFULL_SHARE = 1.3
"""A plan that uses more than the first share of its capacity is shaped by the limits. One that would need
more than the second is so far from them that it gets only a light search without them."""

SCARCE_BASE_RELAYS = 30
"""To count the further bases that are needed, each is taken to cost so many relays."""

# Reliability. A margin is in standard deviations of a link's loss.

FIRST_MARGIN = 0.55
"""Detours help, so every link at first gets this share of the margin that a lone link would need."""

AMPLE_LOSS_SHARE = 0.6
"""A first plan that loses under this share of what is allowed is made again with less margin."""

MARGIN_TRIALS = 7
WIDEST_MARGIN = 4.0
WIDEST_MARGIN_STEP = 0.6
FINEST_MARGIN_STEP = 0.08
"""Where only an even margin can be had, the least one is bisected for in so many quick plans."""

DOUBT_ERRORS = 5.0
DOUBT_SHARE = 0.02
"""A plan must beat its target by so many standard errors, and by this share of the loss that is allowed."""

JUDGING_DRAWS = 16_384
HEDGING_WORDS = 64
LEAST_HEDGING_WORDS = 12
"""A plan is judged by fresh draws after each sweep. The sweep's own are 64 a word, and fewer with hops."""

HEDGING_LEAST_MARGIN = -2.0
"""A sweep leaves out the links with less margin than this."""

PLACES_PER_SLOT = 14
VACANCIES_PER_RELAY = 0.4
LEAST_VACANCIES = 6
"""A sweep tries so many places around each relay, and around so many other points for a relay more."""

SWING = 0.3
SWING_CYCLE = (-1.0, -1.0, 1.0, 1.0, 1.0, 0.0, 0.0)
"""Sweeps aim to either side of the target, at first by this share of the loss that it allows. So the relays
that are worth least give way to those that are worth most, though neither step would pay by itself."""

LARGE_HEDGED_PLAN = 400
"""A plan with more relays than this gets fewer sweeps."""

STALLED_SWEEPS = 6
STALLED_RATIO = 0.9
"""A target is given up once so many sweeps leave this share of the shortfall."""
