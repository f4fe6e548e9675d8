"""A window of 1024×600, the smallest that the app is laid out for."""

import pytest
from PySide6.QtGui import QFontInfo
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QStyle,
    QStyleOptionComboBox,
)

SIZE = 1024, 600


@pytest.fixture
def usual_font(qapp):
    font = QFontInfo(qapp.font())
    if (font.family(), font.pixelSize()) != ("DejaVu Sans", 12):
        pytest.skip("what fits depends on the font")


def text_width(choices):
    """The room that a drop-down list has for its text."""
    option = QStyleOptionComboBox()
    choices.initStyleOption(option)
    parts = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
    return choices.style().subControlRect(*parts, choices).width()


def cut_off(window):
    """The visible texts that lack room, and those that would if they were chosen from a list."""
    QApplication.processEvents()
    assert window.size().toTuple() == SIZE
    texts = [
        widget.text()
        for kind in (QLabel, QAbstractButton)
        for widget in window.findChildren(kind)
        if widget.isVisible() and widget.width() < widget.sizeHint().width()
    ]
    for choices in window.findChildren(QComboBox):
        if choices.isVisible():
            titles = map(choices.itemText, range(choices.count()))
            measure = choices.fontMetrics().horizontalAdvance
            texts += [title for title in titles if measure(title) > text_width(choices)]
    return texts


@pytest.mark.usefixtures("usual_font")
def test_no_text_is_cut_off_on_the_image_page(opened):
    opened.window.resize(*SIZE)
    opened.click("Runs")
    opened.click("Options")
    for panel in ("Output", "Runs", "Convergence", "Tables"):
        opened.click(panel)
        assert cut_off(opened.window) == []


@pytest.mark.usefixtures("usual_font", "in_this_process")
def test_no_text_is_cut_off_on_the_batch_page(user, write_photo):
    user.window.resize(*SIZE)
    user.open(write_photo("site/a.png").parent)
    user.click("Compress all")
    user.wait()
    user.select("Batch goal kind", "SSIMULACRA2")
    assert cut_off(user.window) == []
