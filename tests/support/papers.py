"""Helpers for the worked examples, which count jobs and machines from 1 as the papers do."""

import numpy as np

from shopgap.heuristics.frame.routine import new_context
from shopgap.kernels.arrays import indices
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.catalogue import load
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run

MAKESPAN = Objective()


def shop(name):
    return load(name).instance


def context_for(instance, objective=MAKESPAN, seed=0):
    return new_context(Decoder(instance, objective), Run(instance, objective, Budget(), seed))


def options(instance, assignment):
    """Turn machines like ``"141 223 34"`` into options; the digit 0 stands for machine 10."""
    machines = np.array([(int(digit) - 1) % 10 for digit in assignment.replace(" ", "")])
    return indices(np.flatnonzero(instance.option_machine == machines[instance.operation_of]))


def assignment(instance, option):
    digits = [str((machine + 1) % 10) for machine in instance.option_machine[option]]
    jobs = (instance.operations(job) for job in range(instance.num_jobs))
    return " ".join("".join(digits[operation] for operation in job) for job in jobs)


def schedule_of(instance, machines, starts):
    machine = instance.option_machine[options(instance, machines)]
    return Schedule(machine, np.array([starts]), np.arange(len(starts)))


def result(schedule):
    """Return makespan, largest workload and total workload."""
    return tuple(schedule.criteria[name] for name in CLASSIC_CRITERIA)
