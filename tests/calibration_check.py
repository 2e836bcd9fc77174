"""Refits each curve of a result with statsmodels, from the calibrants that it accepted."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

POWERS = {"1": 0, "1/x": 1, "1/x2": 2}

for result in map(Path, sys.argv[1:]):
    curves = pd.read_csv(result / "calibration.csv", dtype={"weighting": str})
    calibrants = pd.read_csv(result / "calibrants.csv").groupby(["name", "batch"])
    assert len(curves) > 0
    for curve in curves.itertuples():
        own = calibrants.get_group((curve.name, curve.batch))
        own = own[own.accepted]
        x, y = own.concentration.to_numpy(), own.response.to_numpy()
        design = np.vander(x, 3 if curve.model == "quadratic" else 2, increasing=True)
        fit = sm.WLS(y, design, weights=x ** -float(POWERS[curve.weighting])).fit(method="qr")
        ours = [curve.intercept, curve.slope, curve.curvature][: design.shape[1]]
        np.testing.assert_allclose(ours, fit.params, rtol=1e-6, err_msg=curve.name)
        np.testing.assert_allclose(curve.r_squared, fit.rsquared, rtol=1e-9, err_msg=curve.name)

        roots = [(np.polynomial.Polynomial(fit.params) - response).roots().real for response in y]
        found = np.array([both[np.argmin(abs(both - known))] for both, known in zip(roots, x, strict=True)])
        np.testing.assert_allclose(own.back_calculated, found, rtol=1e-5, err_msg=curve.name)
        assert (abs(found / x - 1) <= np.where(x == x.min(), 0.2, 0.15) + 1e-9).all(), curve.name
        assert (curve.lloq, curve.uloq, curve.levels_used) == (x.min(), x.max(), len(set(x))), curve.name
