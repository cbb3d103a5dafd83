"""Combinatorial bounds, on a relaxation of a shop's rules. `portfolio` lists them.

Fuzzy times count by their expected values: the mean of a fuzzy schedule's components is a schedule
under those, so its expected makespan is no shorter. Changeovers and downtime can only delay, so a
bound that leaves them out still holds. Waits count in heads and tails, and work that has begun is
done when it ends.

The Lagrangian bound keeps more: calendars, pins, hard dates and every resource. Each job's
completion keeps one link to another job, so an assembly is timed as a whole; other precedences
count only in earliest starts. It leaves out changeovers, a flow shop's common order and the turns
of an earlier plan.
"""
