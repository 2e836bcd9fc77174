"""Checks a result's statistics against SciPy and scikit-learn. The argument is the result's folder."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.cross_decomposition import PLSRegression

result = Path(sys.argv[1])
samples = pd.read_csv(result / "samples.csv", index_col=0)
values = pd.read_csv(result / "intensities.csv", index_col=0)
x = values.groupby(samples["Subject"], sort=False).mean()
classes = samples.groupby("Subject", sort=False)["class"].first()
groups = [x[classes == name].to_numpy() for name in sorted(set(classes))]
ours = pd.read_csv(result / "statistics.csv", index_col=0)

if len(groups) == 2:
    p = stats.ttest_ind(*groups, equal_var=False).pvalue
    p_rank = stats.mannwhitneyu(*groups).pvalue
    np.testing.assert_allclose(ours["fold_change"], groups[1].mean(0) / groups[0].mean(0), rtol=1e-9)
else:
    p, p_rank = stats.f_oneway(*groups).pvalue, stats.kruskal(*groups).pvalue
for suffix, expected in [("value", p), ("rank", p_rank)]:
    np.testing.assert_allclose(ours[f"p_{suffix}"], expected, rtol=1e-6)
    np.testing.assert_allclose(ours[f"q_{suffix}"], stats.false_discovery_control(expected), rtol=1e-6)

y = pd.get_dummies(classes).to_numpy(float)


def fit(rows):
    scaled = ((x - x[rows].mean()) / x[rows].std(ddof=0)).to_numpy()
    model = PLSRegression(2, scale=False, tol=1e-24, max_iter=100_000).fit(scaled[rows], y[rows])
    return model, model.predict(scaled)


folds = np.arange(len(x)) % 7
missed = sum(((y - fit(folds != fold)[1])[folds == fold] ** 2).sum() for fold in range(7))
q2 = json.loads((result / "summary.json").read_text())["statistics"]["plsda"]["q2"]
np.testing.assert_allclose(q2, 1 - missed / ((y - y.mean(0)) ** 2).sum(), rtol=1e-6)

model = fit(folds >= 0)[0]
explained = (model.x_scores_**2).sum(0) * (model.y_loadings_**2).sum(0)
vip = np.sqrt(x.shape[1] * (model.x_weights_**2 @ explained) / explained.sum())
np.testing.assert_allclose(ours["vip"], vip, rtol=1e-5)
