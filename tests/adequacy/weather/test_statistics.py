import numpy as np
import pytest

from adequacy.weather.statistics import Lull, summarise


def test_a_history_with_a_gap_against_pandas(history):
    wind = history.wind_MW.copy()
    wind.iloc[500:600] = np.nan
    start_s = int(wind.index[0].timestamp())
    found = summarise([wind.to_numpy()[None]], start_s, 3600, Lull(20, by_day=False))
    assert (found.mean_mw, found.sd_mw) == pytest.approx((wind.mean(), wind.std(ddof=0)))
    assert found.monthly_gwh[2] == pytest.approx(wind[wind.index.month == 3].mean() * 0.744)
    assert found.mean_day_mw == pytest.approx(wind.groupby(wind.index.hour).mean().to_numpy())
    for lag_h, value in found.autocorrelation.items():
        assert value == pytest.approx(wind.autocorr(lag_h), abs=2e-3)


def test_lulls_are_counted_by_length_and_end_with_their_year():
    years = np.ones((2, 8760))
    years[0, 10:13] = years[0, -5:] = years[1, :3] = years[1, 100:140] = 0
    found = summarise([years], 0, 3600, Lull(0.5, by_day=False))
    assert (found.lull_h.tolist(), found.lulls_per_year.tolist()) == ([3, 5, 40], [2, 1, 0.5])
    assert (found.mean_lull_h, found.yearly_lull_h) == (51 / 4, 5)
    assert summarise([years], 0, 3600, Lull(0.5, by_day=True)).lull_h.tolist() == [48]
