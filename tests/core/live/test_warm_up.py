from mapdiffuse._live import WarmUp, warm_up
from mapdiffuse._recipe.choices import DEFAULT_MODEL


def test_a_model_is_warmed_up_once_in_a_process(monkeypatch):
    solved, process = [], warm_up.process

    def noting(picture, recipe):
        process(picture, recipe)
        solved.append((recipe.model, bool(recipe.samples)))

    monkeypatch.setattr(warm_up, "process", noting)
    warm_up._try.cache_clear()
    for warming in (WarmUp(), WarmUp()):
        warming.begin()
        warming.end()
    assert solved.count((DEFAULT_MODEL, False)) == 1
    assert len(set(solved)) == len(solved)
