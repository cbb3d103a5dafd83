"""All that shopgap takes from Hydra's private modules. Ruff refuses them anywhere else.

Hydra's public `compose` knows neither ``--config-dir`` nor launchers, callbacks or ``--info``.
"""

from argparse import Namespace
from collections.abc import Sequence

from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_loader import ConfigLoader

__all__ = [
    "BASIC_SWEEPER",
    "Callbacks",
    "ConfigLoaderImpl",
    "create_config_search_path",
    "print_completion",
    "print_help",
    "print_info",
]

BASIC_SWEEPER = "hydra._internal.core_plugins.basic_sweeper.BasicSweeper"


def print_help(loader: ConfigLoader) -> None:
    """Print what ``--hydra-help`` does."""
    Hydra("shopgap", loader).hydra_help(None, get_args_parser(), Namespace(overrides=[]))


def print_info(loader: ConfigLoader, topic: str, config_name: str, keys: Sequence[str]) -> None:
    """Print what ``--info`` does."""
    Hydra("shopgap", loader).show_info(topic, config_name, list(keys))


def print_completion(loader: ConfigLoader, words: Sequence[str]) -> None:
    """Print what ``--shell-completion`` does."""
    Hydra("shopgap", loader).shell_completion("config", list(words))
