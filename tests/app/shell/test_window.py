from PySide6.QtCore import Qt
from tests.app.driver import CTRL, pressing


def test_ctrl_q_in_mid_solve_closes(ui):
    ui.slide(ui.sidebar.amount.strength, 40)
    ui.answer(lambda: ui.key(Qt.Key.Key_Q, CTRL), pressing("Discard"))
    assert not ui.window.isVisible()
