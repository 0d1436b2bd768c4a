"""What a driver script needs around `fullnlte.solve`: see drivers/run.py."""

from fullnlte.command.reporting import reporting, summary
from fullnlte.files.runs import prepare_folder, write_results
from fullnlte.files.settings import Settings, read_settings

__all__ = [
    "Settings",
    "prepare_folder",
    "read_settings",
    "reporting",
    "summary",
    "write_results",
]
