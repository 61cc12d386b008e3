import pytest

from rdsens.report.notices import notices_of_a_run
from rdsens.study import study_from


def study(depots=({"name": "Port", "stock": 10},), demand=100, families=None):
    network = {
        "materials": ["Tents"],
        "depots": depots if isinstance(depots, str) else list(depots),
        "sites": [{"name": "Bay"} | ({} if families else {"demand": demand})],
        "routes": [{"depot": "Port", "site": "Bay", "hours": 2}],
    }
    return study_from({"network": network, "families": families or {}})


def with_column(title, folder):
    (folder / "depots.csv").write_text(f"name,stock,{title}\nPort,10,x\n")
    return study(str(folder / "depots.csv"))


@pytest.mark.parametrize("title", ["Manager", "Country", "Model"])
def test_an_unused_column_is_counted_and_kept_for_check(title, tmp_path):
    read = with_column(title, tmp_path)
    assert title in read.notices[0] and type(read.notices[0]) is str
    line = "1 routine notice about the input: see `rdsens check 'my study.toml'`."
    assert notices_of_a_run(read, "my study.toml") == [line]


@pytest.mark.parametrize("title", ["Expiry date", "TransportMode", "Max load", "Total capasity"])
def test_an_unused_column_that_could_change_the_answer_is_shown(title, tmp_path):
    (notice,) = notices_of_a_run(with_column(title, tmp_path), "study.toml")
    assert title in notice


@pytest.mark.parametrize(("demand", "shown"), [(0.2, "Rounded up"), (5000.2, "1 routine notice")])
def test_rounding_is_routine_only_where_it_is_negligible(demand, shown):
    (notice,) = notices_of_a_run(study(demand=demand), "study.toml")
    assert notice.startswith(shown)


@pytest.mark.parametrize(("stock", "shown"), [(0, "the mean event"), (10, "1 routine notice")])
def test_the_mean_event_is_shown_where_it_sets_the_budget(stock, shown):
    families = {"past": {"events": [{"event": "Storm", "site": "Bay", "demand": 50}]}}
    read = study([{"name": "Port", "stock": stock}], families=families)
    (notice,) = notices_of_a_run(read, "study.toml")
    assert shown in notice


def test_a_study_with_no_notices_prints_none():
    assert notices_of_a_run(study(), "study.toml") == []
