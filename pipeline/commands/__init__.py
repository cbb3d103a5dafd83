"""One module per subcommand, each with a `main` that takes words and returns the exit status."""

#: Name, arguments and purpose. Each has a module of its name.
SUBCOMMANDS = {
    "list": ("[GROUP | METHOD | INSTANCES]", "show instances, methods and experiments"),
    "check": ("INSTANCE SCHEDULE [key=value ...]", "check anyone's schedule, and measure it"),
    "replan": ("RUN [FILE] [key=value ...]", "plan again, from what has happened since"),
    "promise": ("RUN PRODUCT QUANTITY [key=value ...]", "say when a new order can be complete"),
    "diff": ("RUN RUN ... [key=value ...]", "set scenarios side by side"),
    "verify": ("FOLDER", "check a run's schedules and bound, without a solver"),
    "rerun": ("FOLDER [key=value ...]", "repeat a stored run, and compare the results"),
    "report": ("FOLDER ... [key=value ...]", "rebuild a report, or merge several sweeps"),
    "tune": ("algorithm=NAME [key=value ...]", "search a method's parameters"),
    "convert": ("INSTANCE FILE [key=value ...]", "write .csv, .xlsx, .json, .txt or .fjs"),
    "template": ("[FILE]", "write an example workbook to fill in"),
}
