"""All that shopgap takes from Hydra's private modules. Ruff refuses them anywhere else.

Hydra's public `compose` knows neither ``--config-dir`` nor launchers, callbacks or ``--info``.
"""

from argparse import Namespace

from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser

__all__ = [
    "BASIC_SWEEPER",
    "Callbacks",
    "ConfigLoaderImpl",
    "Hydra",
    "create_config_search_path",
    "print_help",
]

BASIC_SWEEPER = "hydra._internal.core_plugins.basic_sweeper.BasicSweeper"


def print_help(hydra: Hydra) -> None:
    """Print what ``--hydra-help`` does."""
    hydra.hydra_help(None, get_args_parser(), Namespace(overrides=[]))
