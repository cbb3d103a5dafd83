"""Reading and writing instances and schedules."""

from shopgap.shop.formats.reading import members, read_instance, read_known, read_orders, run_keys
from shopgap.shop.formats.schedules.reader import ScheduleFile, read_schedule
from shopgap.shop.formats.schedules.writer import write_schedule
from shopgap.shop.formats.template import write_template
from shopgap.shop.formats.writing import write_instance
from shopgap.shop.tables.cells.delimited import safe
from shopgap.shop.tables.options import History, Loaded, ReadOptions
from shopgap.shop.tables.reading.files import is_companion
from shopgap.shop.tables.reading.new_orders import NewOrder

__all__ = [
    "History",
    "Loaded",
    "NewOrder",
    "ReadOptions",
    "ScheduleFile",
    "is_companion",
    "members",
    "read_instance",
    "read_known",
    "read_orders",
    "read_schedule",
    "run_keys",
    "safe",
    "write_instance",
    "write_schedule",
    "write_template",
]
