"""What a driver script needs around `fullnlte.solve`: see drivers/run.py."""

from fullnlte.command.reporting import reporting
from fullnlte.command.single import prepare_folder, summary, write_results
from fullnlte.runs.settings import Settings, read_settings

__all__ = [
    "Settings",
    "prepare_folder",
    "read_settings",
    "reporting",
    "summary",
    "write_results",
]
