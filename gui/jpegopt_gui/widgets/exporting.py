"""Every way that a result goes out: the save dialogs and the clipboard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from jpegopt_gui.model.exports import Exporter, Snapshot
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.dialogs import Dialogs


def connect_exports(
    exporter: Exporter, actions: Actions, dialogs: Dialogs, announce: Callable[[str], None]
) -> None:
    def ask(
        title: str, ending: str, kinds: dict[str, str], save: Callable[[Snapshot, Path], None]
    ) -> None:
        if (snapshot := exporter.snapshot()) is None:
            return
        suggestion = snapshot.source.sibling(ending)
        go_on = partial(dialogs.ask_to_save, title, suggestion, kinds, partial(save, snapshot))
        if save == exporter.save_jpeg and snapshot.warning:
            dialogs.confirm(snapshot.warning, "Export anyway", go_on)
        else:
            go_on()

    def copy(command: str) -> None:
        QGuiApplication.clipboard().setText(command)
        is_export = command.startswith("jpegopt export")
        announce(f"Copied{', with a saved front' if is_export else ''}: {command}")

    plots = {"PNG image": "png", "SVG drawing": "svg", "PDF document": "pdf"}
    fronts = {"Front that can be reopened": "json", "Figures for a spreadsheet": "csv"}
    saves = (
        (actions.export, ".min.jpg", {"JPEG image": "jpg"}, exporter.save_jpeg),
        (actions.export_tables, ".tables.txt", {"cjpeg tables": "txt"}, exporter.save_tables),
        (actions.export_plot, ".front.png", plots, exporter.save_plot),
        (actions.save_front, ".front.json", fronts, exporter.save_front),
    )
    for action, ending, kinds, save in saves:
        title = action.iconText().rstrip("…")
        action.triggered.connect(partial(ask, title, ending, kinds, save))
    actions.copy_command.triggered.connect(lambda: exporter.make_command(copy))
    exporter.saved.connect(lambda path: announce(f"Saved {path}"))
