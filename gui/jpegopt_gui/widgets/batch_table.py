"""The batch's rows as a table."""

import math
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    QSortFilterProxyModel,
    Qt,
)
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

from jpegopt import wording
from jpegopt_gui.model.batch import Batch, Row
from jpegopt_gui.widgets.parts import plain_tip
from jpegopt_gui.widgets.theme import colours

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_WIDTHS = {
    "File": 17,
    "Status": 8,
    "Before": 6,
    "After": 6,
    "Saving": 7,
    "SSIMULACRA2": 9,
    "PSNR": 5,
    "Notes": 10,
}
"""In ems."""
_TITLES = list(_WIDTHS)
_FIGURES = range(_TITLES.index("Before"), _TITLES.index("Notes"))
_ROOT = QModelIndex()
_SORT_ROLE = _Role.UserRole + 1


class BatchTable(QTreeView):
    def __init__(self, batch: Batch) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True)
        self.setAccessibleName("Files")
        self._batch = batch
        self._sorted = QSortFilterProxyModel(self)
        self._sorted.setSourceModel(_Rows(batch, self))
        self._sorted.setSortRole(_SORT_ROLE)
        self.setModel(self._sorted)
        self.header().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)  # As listed, at first.
        self.setSortingEnabled(True)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setItemDelegateForColumn(_TITLES.index("Status"), _ProgressBars(self))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        for index, ems in enumerate(_WIDTHS.values()):
            self.setColumnWidth(index, ems * self.fontInfo().pixelSize() + 16)

    def selected_rows(self) -> list[Row]:
        return [self._row_at(index) for index in self.selectionModel().selectedRows()]

    def current_row(self) -> Row | None:
        return self._row_at(self.currentIndex()) if self.currentIndex().isValid() else None

    def _row_at(self, index: QModelIndex) -> Row:
        return self._batch.rows[self._sorted.mapToSource(index).row()]


class _Rows(QAbstractTableModel):
    def __init__(self, batch: Batch, parent: QTreeView) -> None:
        super().__init__(parent)
        self._batch = batch
        self._rows = batch.rows
        batch.listed.connect(self._reset)
        batch.row_changed.connect(
            lambda row: self.dataChanged.emit(self.index(row, 0), self.index(row, len(_TITLES) - 1))
        )

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, _: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return _alignment(section)
        return _TITLES[section] if role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row = self._rows[index.row()]
        title = _TITLES[index.column()]
        if role == _SORT_ROLE:
            return _sort_key(row, title)
        match role:
            case _Role.DisplayRole:
                return _cells(row).get(title, "")
            case _Role.ToolTipRole:
                return plain_tip(_story(row))
            case _Role.TextAlignmentRole:
                return _alignment(index.column())
            case _Role.ForegroundRole if title in ("Status", "Notes"):
                status = row.outcome and row.outcome.status
                if status != "compressed":
                    return QColor(colours().alarm if status == "failed" else colours().quiet)
            case _Role.UserRole:
                return row.fraction
        return None

    def _reset(self) -> None:
        self.beginResetModel()
        self._rows = self._batch.rows
        self.endResetModel()


class _ProgressBars(QStyledItemDelegate):
    """Draws a bar after the percentage of a file that is being worked on."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        if (fraction := index.data(_Role.UserRole)) is not None:
            indent = option.fontMetrics.horizontalAdvance("100%") + 16
            bar = QRectF(option.rect).adjusted(indent, 0, -8, 0)
            bar = QRectF(bar.left(), bar.center().y() - 3, max(bar.width(), 0), 6)
            painter.fillRect(bar, QColor(colours().line))
            bar.setWidth(bar.width() * fraction)
            painter.fillRect(bar, QColor(colours().accent))


def _alignment(column: int) -> Qt.AlignmentFlag:
    flags = Qt.AlignmentFlag
    return (flags.AlignRight if column in _FIGURES else flags.AlignLeft) | flags.AlignVCenter


def _cells(row: Row) -> dict[str, str]:
    if (outcome := row.outcome) is None:
        status = "Waiting" if row.fraction is None else f"{row.fraction:.0%}"
        return {"File": row.name, "Status": status}
    cells = {
        "File": row.name,
        "Status": outcome.status.capitalize(),
        "Notes": outcome.message.removeprefix(f"{row.input}: "),
    }
    if outcome.bytes_in is not None:
        cells["Before"] = wording.format_size(outcome.bytes_in)
    if outcome.bytes_in and outcome.bytes_out:
        cells["After"] = wording.format_size(outcome.bytes_out)
        cells["Saving"] = wording.saving(outcome.bytes_in, outcome.bytes_out)
    if outcome.ssimulacra2 is not None:
        cells["SSIMULACRA2"] = f"{outcome.ssimulacra2:.1f}"
    if outcome.psnr is not None:
        cells["PSNR"] = f"{outcome.psnr:.2f} dB"
    return cells


def _sort_key(row: Row, title: str) -> str | float:
    """Figures sort by their value, and a missing one as the least."""
    if _TITLES.index(title) not in _FIGURES:
        return _cells(row).get(title, "").casefold()
    if (outcome := row.outcome) is None:
        return -math.inf
    before, after = outcome.bytes_in, outcome.bytes_out
    figure = {
        "Before": before,
        "After": after,
        "Saving": 1 - after / before if before and after else None,
        "SSIMULACRA2": outcome.ssimulacra2,
        "PSNR": outcome.psnr,
    }[title]
    return -math.inf if figure is None else float(figure)


def _story(row: Row) -> str:
    output = row.outcome.output if row.outcome else None
    lines = row.input, output and f"→ {output}", _cells(row).get("Notes")
    return "\n".join(filter(None, lines))
