"""Small studies of how much to buy, whose answers are known by hand."""


def _study(materials, depots, hours, events, years=None, **model):
    routes = [{"depot": i, "site": j, "hours": h} for (i, j), h in hours.items()]
    return {
        "model": model,
        "weights": {"delay": 1},
        "network": {"materials": materials, "depots": depots, "routes": routes},
        "families": {"past": {"events": events} | ({"years": years} if years else {})},
    }


def kit_budget(**model):
    """A kit costs 14 for each person."""
    materials = [
        {"name": "Tarps", "people_per_unit": 2.5, "price": 15},
        {"name": "Kitchen sets", "people_per_unit": 5, "price": 35},
        {"name": "Jerrycans", "people_per_unit": 2.5, "price": 2.5},
    ]
    events = [{"event": "Ana", "site": "Bay", "people": 5000}]
    return _study(materials, [{"name": "Store"}], {("Store", "Bay"): 10}, events, **model)


def two_bays():
    """Each depot is in time for one bay. The larger disaster may fail."""
    hours = {("North", "N"): 2, ("South", "S"): 10, ("North", "S"): 100, ("South", "N"): 100}
    events = [
        {"event": "A", "site": "N", "people": 100_000},
        {"event": "B", "site": "S", "people": 25_000},
    ]
    materials = [{"name": "Kits", "people_per_unit": 5, "price": 50}]
    return _study(materials, [{"name": "North"}, {"name": "South"}], hours, events, 10, cutoff=72)


def two_storms(dates=("2019-11-01", "2019-11-12", "2021-10-20", "2021-11-02"), **model):
    """The storms come in pairs, and the stock is enough for one."""
    events = [
        {"event": name, "date": day, "site": "Bay", "demand": 1000}
        for name, day in zip(("Ana", "Ben", "Cara", "Dan"), dates, strict=True)
    ]
    materials = [{"name": "Kits", "people_per_unit": 5}]
    depots = [{"name": "Store", "stock": 1000}]
    return _study(materials, depots, {("Store", "Bay"): 10}, events, 4, **model)


def tablets(folder, stock, **model):
    (folder / "stock.csv").write_text(stock)
    hours = {("Store", "Bay"): 20, ("Port", "Bay"): 2}
    events = [{"event": "A", "site": "Bay", "demand": 10_000}]
    study = _study(["Tablets"], [{"name": "Store"}, {"name": "Port"}], hours, events, **model)
    study["network"]["stock"] = str(folder / "stock.csv")
    return study
