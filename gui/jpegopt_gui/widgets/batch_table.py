"""The batch's rows as a table."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

from jpegopt import wording
from jpegopt_gui.model.batch import Batch, Row
from jpegopt_gui.widgets.parts import plain_tip
from jpegopt_gui.widgets.theme import colours

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_WIDTHS = {
    "File": 20,
    "Status": 10,
    "Before": 7,
    "After": 7,
    "Saving": 9,
    "SSIMULACRA2": 9,
    "PSNR": 7,
    "Notes": 10,
}
"""In ems."""
_TITLES = list(_WIDTHS)
_FIGURES = range(_TITLES.index("Before"), _TITLES.index("Notes"))
_ROOT = QModelIndex()


class BatchTable(QTreeView):
    def __init__(self, batch: Batch) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True)
        self.setAccessibleName("Files")
        self.setModel(_Rows(batch, self))
        self.setItemDelegateForColumn(_TITLES.index("Status"), _ProgressBars(self))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        for index, ems in enumerate(_WIDTHS.values()):
            self.setColumnWidth(index, ems * self.fontInfo().pixelSize() + 16)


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


def _story(row: Row) -> str:
    output = row.outcome.output if row.outcome else None
    lines = row.input, output and f"→ {output}", _cells(row).get("Notes")
    return "\n".join(filter(None, lines))
