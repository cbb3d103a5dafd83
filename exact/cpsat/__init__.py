"""Constraint models for OR-Tools' CP-SAT. Only `solver` is light to import.

Each operation is an interval, optional on each eligible machine, and the intervals of a machine do
not overlap. The rest is added only where the shop needs it.

Flow shop
    One literal per pair of jobs, shared by all machines.
Fuzzy times
    A layer of intervals per component, and one literal per pair of operations for all layers.
Changeovers
    A circuit per machine, so that only neighbours pay and no triangle inequality is needed.
Calendars
    A literal per length that an operation can take, with the starts that give it. Windows far past
    a known schedule are left out, which keeps bounds true, and come back if a schedule meets them.
People, tools and pools
    An interval per operation and resource, under `no_overlap` or `cumulative`. A skill group or a
    work centre adds an implied `cumulative`.
An earlier plan
    Begun work is constant. A literal says whether an operation keeps its planned place and start.

CP-SAT's last bound is read as an integer. Those that it reports while it searches are doubles, and
are lowered by their possible rounding error. That a shop has no schedule at all is believed only
if a second solve without presolve agrees.
"""
