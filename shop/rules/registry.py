"""The list of rules."""

from shopgap.shop.model.rule import Rule
from shopgap.shop.rules.changeovers import Changeovers
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.rules.downtime import Downtime
from shopgap.shop.rules.frozen import Frozen
from shopgap.shop.rules.groups import Groups
from shopgap.shop.rules.hard_dates import HardDates
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.pins import Pins
from shopgap.shop.rules.precedences import Precedences
from shopgap.shop.rules.resources import Capacities
from shopgap.shop.rules.shifts import Shifts
from shopgap.shop.rules.transfer import Transfers
from shopgap.shop.rules.uninterruptible import Uninterruptible
from shopgap.shop.rules.waits import Waits

#: In the order in which they are added. Shifts are expanded as far as the rules before them reach.
RULES: tuple[type[Rule], ...] = (
    Capacities,
    Groups,
    Needs,
    Waits,
    Transfers,
    Precedences,
    Pins,
    HardDates,
    Uninterruptible,
    Changeovers,
    Downtime,
    Shifts,
    Frozen,
    Commitments,
)
