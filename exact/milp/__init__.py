"""Mixed-integer models in PuLP, for CBC and HiGHS. Only `solver` is light to import.

The printed equations
---------------------
Kilic and Kahraman give the job shop model. There t(i,k) and c(i,k) are the time and completion of
job i on machine k, and L is a large constant. We have a start s(o) per operation, and its end e(o).

Minimise Z, with Z >= c(i,k).
    Our makespan is at least each job's completion, which implies the other rows.
c(i,k) - t(i,k) + L(1 - x(i,h,k)) >= c(i,h), where x says that i visits h before k.
    We have s(o) >= e(p) for each arc from p to o. The route is data: as a variable, x = 0 would
    void every row. Indexing by operation lets a job revisit a machine.
c(j,k) - c(i,k) + L(1 - y(i,j,k)) >= t(j,k), where y says that i precedes j on k.
    We have s(q) >= e(o) - M(1 - y) and s(o) >= e(q) - My, with one y per pair. Nothing printed
    ties y(j,i,k) to 1 - y(i,j,k), so both could be 0. Several printed subscripts are wrong.
c(i,k) >= 0.
    This lets a first operation start before 0. Our s(o) lies from its head, which carries the
    release, to the horizon less its tail and time.
L, with no value.
    Each row has its least M, from the ranges of its two starts. A large L weakens the relaxation,
    and lets a solver's tolerance hide a tick.
The same rows for triangular fuzzy numbers.
    They subtract fuzzy numbers, which is not the inverse of adding them. We have a layer of starts
    per component, and one y for all layers.
Rank the makespan by (Z1 + 2 Z2 + Z3) / 4, then Z2, then Z3 - Z1.
    A ranking is not one linear objective, so `tie_breaks` adds a solve for each later step.
Maximise the least agreement index.
    A ratio of areas is not linear; see `agreement`.

The flexible shop papers state their problem in words and sums. The binary a(o,k) puts o on
machine k for the time p(o,k), and these add up to 1 for each operation. Both rows of a pair are
relaxed by M(2 - a(o,k) - a(q,k)). A workload is the sum of p(o,k) a(o,k) over the operations.

Rules
-----
A person or tool has disjunctions as a machine does. At each start on a pool, the holds that still
run must fit its capacity. Changeovers take a binary per direct successor. Calendars are refused,
since a length then depends on the start.

Variables in an exported file
-----------------------------
They carry numbers, never the user's names. Operations count from 0, job by job.

start_C_O
    The start of operation O in component C.
assign_O_K
    O runs on machine K. If it can do so in several ways, the number of the option follows.
before_O_P, next_O_P_K
    O goes before P; P directly follows O on K. In a flow shop these name jobs.
sooner_O_P, overlaps_R_G_H
    O starts no later than P; on pool R, hold G still runs when hold H starts.
place_J_P, leave_C_P_S
    Job J has position P; the end of position P at stage S.
"""
