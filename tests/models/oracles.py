"""Seeded data, and the searches written plainly on statsmodels."""

import warnings
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
MODELS = [(power,) for power in POWERS] + list(combinations_with_replacement(POWERS, 2))


def seeded(seed, levels=2, rows=600):
    rng = np.random.default_rng(seed)
    a, b, group = rng.normal(size=rows), rng.gamma(3, 1000, rows), rng.choice(list("pqr"), rows)
    latent = 0.8 * a - b / 3000 + 0.7 * (group == "q") + rng.logistic(size=rows)
    y = np.digitize(latent, np.quantile(latent, np.arange(1, levels) / levels))
    return pd.DataFrame({"a": a, "b": b, "group": group, "n": rng.integers(1, 4, rows), "y": y})


def plain_design(frame):
    return np.column_stack([frame["a"], frame["b"], frame["group"] == "q", frame["group"] == "r"])


def fp_columns(x, powers):
    x = np.asarray(x + max(0, 1 - x.min()), dtype=float)
    columns = [np.log(x) if power == 0 else x**power for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        columns[1] = columns[1] * np.log(x)
    return np.column_stack(columns)


def logit_deviance(y, columns, family=sm.Logit):
    """On orthogonal columns, and by BFGS where Newton's steps run away: statsmodels needs both."""
    design = np.linalg.qr(np.column_stack([np.ones(len(y)), *columns]))[0] * np.sqrt(len(y))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = family(y, design).fit(disp=0)
            if np.isfinite(result.llf) and result.mle_retvals["converged"]:
                return -2 * result.llf
        except np.linalg.LinAlgError:
            pass
        return -2 * family(y, design).fit(disp=0, method="bfgs", gtol=1e-9, maxiter=2000).llf


def fp_deviances(x, y, others=(), family=sm.Logit):
    return {powers: logit_deviance(y, [*others, fp_columns(x, powers)], family) for powers in MODELS}


def woe_df(bins, t, alpha):
    for tenths in range(1, 10 * (bins - 2) + 1):
        if stats.chi2.sf(t, tenths / 10) > alpha:
            return bins - 1 - (tenths / 10 if tenths > 1 else 0)
    return 1


def selection(y, columns, bins, direction="forward", price=2, alpha=0.05, deviance_of=logit_deviance):
    """The term, deviance and d.f. of each step. `bins` has each row's bin for the WOE terms."""

    def deviance(names, *more):
        return deviance_of(y, [*(columns[name] for name in names), *more])

    def df(name, others, with_it):
        if name not in bins:
            return 1
        dummies = pd.get_dummies(bins[name], drop_first=True).to_numpy(float)
        return woe_df(dummies.shape[1] + 1, with_it - deviance(others, dummies), alpha)

    inside = list(columns) if direction == "backward" else []
    steps, visited, now = [], [set(inside)], deviance(inside)
    while True:
        moves = []
        for name in columns:
            others, enters = [other for other in inside if other != name], name not in inside
            if direction != ("backward" if enters else "forward") and set(inside) ^ {name} not in visited:
                after = deviance([*others, name] if enters else others)
                cost = df(name, others, after if enters else now)
                moves.append((after - now + price * (cost if enters else -cost), name, after, cost))
        if not moves or min(moves)[0] >= 0:
            return steps
        _, name, now, cost = min(moves)
        inside = [other for other in inside if other != name] if name in inside else [*inside, name]
        visited.append(set(inside))
        steps.append((name, now, cost))


def correlated(seed, rows=1500, columns=6):
    """Columns that share a factor, so that the order of entry matters."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1))
    x[:, 0] = x[:, 1] + x[:, 2] + rng.normal(size=rows)
    risk = x[:, 1:] @ np.linspace(0.8, 0, columns - 1) ** 2 + 0.3 * np.abs(x[:, 3]) - 1.5
    return pd.DataFrame(x).add_prefix("x").assign(y=(rng.random(rows) < expit(risk)).astype(int))


def with_wrong_sign(rows=3000, seed=0):
    """Alone, `echo` raises the risk, since it follows `cause`. Given that, it lowers it."""
    rng = np.random.default_rng(seed)
    cause, other, noise = rng.normal(size=(3, rows))
    echo = 0.8 * cause + 0.6 * rng.normal(size=rows)
    y = rng.random(rows) < expit(-1.2 + 1.6 * cause - 0.7 * echo + 0.6 * other)
    return pd.DataFrame({"cause": cause, "echo": echo, "other": other, "noise": noise, "y": y.astype(int)})
