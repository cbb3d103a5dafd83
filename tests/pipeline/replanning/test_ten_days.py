"""Ten days in a row on a shop with every rule, whose floor neither keeps time nor books well."""

import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import shopgap
from shopgap.shop.rules.registry import RULES

MONDAY, MINUTE = datetime(2027, 1, 4, 6), timedelta(minutes=1)
TABLES = {
    "routings": """\
product,operation,machine,setup,duration_each,needs,attended,wait,interruptible,transfer
Axle,10,Saw,10,3,Operator,10,,,
Axle,20,Mills,20,6,Fitters + Jig,,30,,
Axle,30,Paint,0,2,,,120,no,
Hub,10,Lathe,15,5,Operator,,,,10
Hub,20,Mill 1,10,4,Fitters,,,,
Hub,30,Paint,0,2,Operator,,,no,
Frame,10,Saw + Lathe,10,2,,,,,
Frame,20,Mills,30,5,Ann,,,,""",
    "resources": "resource,capacity\nOperator,2\nJig,1\nLathe,2",
    "groups": "group,member\nMills,Mill 1\nMills,Mill 2\nFitters,Ann\nFitters,Bob",
    "changeovers": "machine,from,to,duration\nPaint,Axle,Hub,40\nPaint,Hub,Axle,25",
    "shifts": "machine,days,start,end\n*,Mon-Sun,06:00,14:00\nBob,Mon-Sun,07:00,15:00",
    "precedences": "before,after,before_operation,after_operation,wait\nO2,O5,10,10,15",
    "pins": "job,operation,machine,start\nO8,10,,2027-01-06 08:00\nO3,20,Mill 2,",
}
ORDER_COLUMNS = "job", "product", "quantity", "release", "due", "parent", "must_end_by"


def date(text):
    return datetime.fromisoformat(text)


def write(path, columns, rows):
    with open(path, "w", newline="") as file:
        table = csv.DictWriter(file, columns)
        table.writeheader()
        table.writerows(rows)


class Shop:
    """The tables, and what has really happened.

    Attributes
    ----------
    began, ended
        By job and operation.
    """

    def __init__(self, seed):
        self.rng, self.orders, self.stops = random.Random(seed), {}, []
        self.began, self.ended = {}, {}
        for number in range(27):
            self.order(f"O{number}", ("Axle", "Hub", "Frame")[number % 3], MONDAY)
        self.orders["O0"]["parent"] = self.orders["O1"]["parent"] = "O26"
        self.orders["O4"]["must_end_by"] = "2027-01-05 14:00"
        self.orders["O4"]["release"] = self.orders["O8"]["release"] = ""
        for name, text in TABLES.items():
            Path(f"shop.{name}.csv").write_text(text)
        self.stops.append(
            {"machine": "Saw", "start": "2027-01-07 08:00", "end": "2027-01-07 09:00"}
        )

    def order(self, name, product, now, days=9):
        release = now + timedelta(days=self.rng.randrange(days))
        due = release + timedelta(days=self.rng.randint(1, days), hours=8)
        row = name, product, self.rng.randint(10, 50), release, due
        self.orders[name] = dict(zip(ORDER_COLUMNS, row, strict=False))

    def save(self, plan_start):
        write("shop.csv", ORDER_COLUMNS, self.orders.values())
        write("shop.downtime.csv", ("machine", "start", "end", "pause"), self.stops)
        Path("shop.settings.csv").write_text(f"setting,value\nstart,{plan_start}\ntime_unit,min")

    def work(self, rows, now, overruns):
        """Follow the plan until now, each step behind its job's and its machine's last."""
        free = {}
        for step, row in rows.items():
            start, end = date(row["start"]), date(row["end"])
            queues = step[0], (row["machine"], row["machine"] != "Lathe" or step)
            if step[0].endswith("(done)") or step in self.ended:
                continue
            if step not in self.began:
                delay = max(start, *(free.get(queue, start) for queue in queues)) - start
                start, end = start + delay, end + delay
                parts = [
                    job for job, order in self.orders.items() if order.get("parent") == step[0]
                ]
                links = [(job, "30") for job in parts] + [("O2", "10")] * (step[0] == "O5")
                if any(self.ended.get(link, now) > start for link in links):
                    start = end = now + MINUTE
            if overruns and self.rng.random() < 0.3:
                end += self.rng.randint(5, 90) * MINUTE
            free |= dict.fromkeys(queues, end)
            if self.hands_on(step):
                free[step[0]] = start
            if start < now:
                self.began.setdefault(step, start)
                self.ended |= {step: end} if end <= now else {}

    def hands_on(self, step):
        return (self.orders.get(step[0], {}).get("product"), step[1]) == ("Hub", "10")

    def bookings(self, rows, sloppy):
        for step, row in rows.items():
            start, end = self.began.get(step), self.ended.get(step)
            slip = (
                self.rng.randrange(12) if sloppy and end and row.get("progress") != "done" else -1
            )
            shows_its_end = self.ended if self.hands_on(step) else self.began
            has_next = (step[0], str(int(step[1]) + 10)) in shows_its_end
            if row.get("progress") == "done" or (slip == 0 and has_next):
                start = end = None
            elif slip == 1:
                start = None
            elif slip == 2:
                start -= 5 * MINUTE
            elif slip == 3 and has_next:
                end = None
            elif slip == 4:
                yield row | {"actual_start": start, "actual_end": start + MINUTE}
                start += 2 * MINUTE
            yield row | {"actual_start": start, "actual_end": end}

    def surprises(self, day, now, rows):
        if self.rng.random() < 0.6:
            machine = self.rng.choice(["Saw", "Mill 1", "Mill 2", "Paint", "Ann"])
            end = now + self.rng.randint(30, 400) * MINUTE
            self.stops.append({"machine": machine, "start": now, "end": end, "pause": "yes"})
        if self.rng.random() < 0.6:
            self.order(f"Rush {day}", self.rng.choice(["Axle", "Hub"]), now, days=1)
        for product in ("Axle", "Hub", "Frame"):
            self.order(f"{product} {day}", product, now, days=4)

    def delete_finished(self, rows):
        for job in {job for job, _ in rows} - {
            job for job, op in rows if (job, op) not in self.ended
        }:
            if self.rng.random() < 0.6:
                self.orders.pop(job, None)


@pytest.mark.parametrize("seed", range(3))
def test_ten_days(command, stored, no_reports, seed):
    shop, folder = Shop(seed), Path("week")
    shop.save(MONDAY)
    keys = "exact=none", "budget.iterations=300", "budget.threads=1", "xlsx=false"
    assert command("shop.csv", *keys, "output=week").status == 0
    unstated = {"groups", "shifts", "frozen", "commitments"}
    assert {r.name for r in shopgap.load_run(folder).instance.rules} == {
        r.name for r in RULES
    } - unstated
    quiet_days = {3: "booked", 6: "unbooked", 7: "booked"}
    for day in range(1, 11):
        midnight = MONDAY.replace(hour=0) + timedelta(days=day)
        now, (_, before) = midnight + shop.rng.randint(330, 600) * MINUTE, stored(folder)
        shop.work(before, now, overruns=day not in quiet_days)
        if quiet_days.get(day) != "unbooked":
            booked = list(shop.bookings(before, sloppy=day not in quiet_days))
            write(folder / "schedule.csv", list(booked[0]), booked)
        if day not in quiet_days:
            shop.surprises(day, now, before)
        shop.delete_finished(before)
        shop.save(midnight)

        done = command("replan", "week", f"replan.now={now}")
        assert done.status != 2, done.err
        record, rows = stored(folder := Path(f"week/run-{day + 1}"))
        assert done.status == bool(record["misses"]), done.err
        assert command("check", folder, folder / "schedule.csv").status == 0
        assert_work_is_whole(shop, shopgap.load_run(folder), rows, record, now)
        assert record["criteria"]["moved"] == sum(
            bool(m["earlier_machine"]) for m in record["moved"]
        )
        if day in quiet_days:
            assert any(not row["progress"] for row in rows.values())
            assert record["moved"] == [], (day, record["notes"])


def assert_work_is_whole(shop, run, rows, record, now):
    """Each step is listed once. What is open takes its full time from now on, and no other does."""
    routings = list(csv.DictReader(TABLES["routings"].splitlines()))
    wanted = {
        (job, step["operation"]): int(step["setup"])
        + int(step["duration_each"]) * order["quantity"]
        for job, order in shop.orders.items()
        for step in routings
        if step["product"] == order["product"]
    }
    assert wanted.keys() == {step for step in rows if not step[0].endswith("(done)")}
    for step, minutes in wanted.items():
        row, operation = rows[step], run.instance.operation_named(*step)
        if step in shop.ended:
            assert row["progress"] == "done", (step, row)
        elif step in shop.began and row["progress"]:
            assert (row["progress"], date(row["start"])) == ("begun", shop.began[step])
        else:
            if shop.began.pop(step, None):
                assert f"job {step[0]}, operation {step[1]} may not pause" in str(
                    record["oddities"]
                )
            work = run.instance.in_units(
                run.instance.option_time[0, run.schedule.option[operation]]
            )
            assert (row["progress"], work) == ("", minutes) and date(row["start"]) >= now
