"""Totals are skipped wherever they stand, and no row of data is."""

import numpy as np
import pandas as pd
import pytest

from otlib import discover

SHOPS = ["North", "South", "East", "West"]


def sales(seed=0, per_shop=12):
    rng, n = np.random.default_rng(seed), 4 * per_shop
    visits = rng.integers(20, 400, n)
    takings = (visits * rng.uniform(2, 5, n)).round(2)
    rating = rng.uniform(1, 5, n).round(1)
    columns = {"visits": visits, "takings": takings, "rating": rating}
    return pd.DataFrame({"shop": np.repeat(SHOPS, per_shop)} | columns)


def total(rows, label):
    sums = rows[["visits", "takings"]].sum().round(2)
    return pd.DataFrame([{"shop": label, **sums, "rating": rows["rating"].mean().round(1)}])


def with_subtotals(rows, label, above=False):
    groups = (
        [part, total(part, label.format(shop))] for shop, part in rows.groupby("shop", sort=False)
    )
    return pd.concat(part for group in groups for part in group[:: -1 if above else 1])


LAYOUTS = {
    "on top": lambda x: [total(x, "Total"), x],
    "in the middle": lambda x: [x[:20], total(x, "All shops"), x[20:]],
    "unlabelled": lambda x: [total(x, ""), x],
    "subtotals": lambda x: [with_subtotals(x, "Subtotal")],
    "a pivot table": lambda x: [with_subtotals(x, "{} Total"), total(x, "Grand Total")],
    "in Polish": lambda x: [with_subtotals(x, "Razem {}"), total(x, "Ogółem")],
    "above each group": lambda x: [total(x, "合計"), with_subtotals(x, "{}", above=True)],
    "blank labels": lambda x: [with_subtotals(x, ""), total(x, "")],
    "of some groups": lambda x: [x[:12], with_subtotals(x[12:36], "Total {}"), x[36:]],
    "of more rows than are left": lambda x: [total(pd.concat([x, x[:9]]), "Total"), x],
    "a mean": lambda x: [x.iloc[:, 1:].mean().round(2).to_frame().T.assign(shop="Mean")[[*x]], x],
    "apart from their parts": lambda x: [x, *(total(x[k::12], "Chain") for k in range(12))],
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_totals_are_skipped_wherever_they_stand(read, layout, seed):
    rows = sales(seed)
    text = pd.concat(layout(rows)).to_csv(index=False)
    table = read(text, mixed=True)
    assert table.data.astype(object).to_numpy().tolist() == rows.to_numpy().tolist()
    assert "--keep-totals (keep_totals=True)" in " ".join(table.notes)
    assert len(read(text, mixed=True, keep_totals=True).data) == text.count("\n") - 1


def test_a_total_among_years_or_in_a_frame():
    rows = sales().assign(shop=np.arange(1970, 2018)).rename(columns={"shop": "year"})
    frame = pd.concat([total(rows, "Total").rename(columns={"shop": "year"}), rows])
    result = discover(frame.reset_index(drop=True), lags=1, assess=False, bootstrap=0)
    assert "Skipped 1 row with the totals of other rows: 0." in " ".join(result.notes)


def test_a_level_named_total_is_data(read):
    rows = sales().assign(shop=["total", "partial", "partial", "none"] * 12)
    assert len(read(rows.to_csv(index=False), mixed=True).data) == len(rows)


@pytest.mark.parametrize("n", [6, 12, 40, 300])
def test_ordinary_rows_are_no_totals(read, n):
    rng = np.random.default_rng(n)
    for _ in range(10):
        size = rng.lognormal(0, 2, n)
        columns = {
            "arm": rng.choice(list("abc"), n),
            "count": rng.poisson(1, n) + np.arange(n) % 2,
            "size": size.round(2),
            "weight": (size * rng.uniform(0.9, 1.1, n)).round(1),
        }
        assert len(read(pd.DataFrame(columns).to_csv(index=False)).data) == n


@pytest.mark.parametrize("label", ["+++", "---", "#", "# of legs", "===", "+/-", "%", "# 3"])
@pytest.mark.parametrize("shops", [["North"], ["South"], SHOPS])
def test_a_row_may_start_like_a_comment(read, label, shops):
    rows = sales().replace(shops, label)
    assert len(read(rows.to_csv(index=False), mixed=True).data) == len(rows)


@pytest.mark.parametrize(
    "line", ["# North,30,90.5,4", "# so far, so good, I say, ok", "---,---,-,-"]
)
def test_comments_rules_and_rows_that_are_commented_out_are_skipped(read, line):
    lines = (rows := sales()).to_csv(index=False).splitlines()
    table = read("\n".join([*lines[:9], line, *lines[9:]]))
    assert len(table.data) == len(rows) and "1 comment line among the rows: 10." in table.notes[0]


def test_a_firm_named_total_is_no_total(read):
    rows = sales()
    rows.loc[3] = ["Total SA", *(rows.iloc[:, 1:].max() + 1)]
    assert len(read(rows.to_csv(index=False), mixed=True).data) == len(rows)
