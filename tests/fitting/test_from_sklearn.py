"""Fitted pipelines become formulas that predict as they do, and other steps are named."""

import numpy as np
import pandas as pd
import pytest
from sklearn import linear_model as linear
from sklearn import preprocessing as pre
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.impute import SimpleImputer
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline as chain
from sklearn.svm import SVR, LinearSVR
from sklearn.tree import DecisionTreeRegressor

import polypareto as pp

LOW, HIGH = np.array([2000, 1e-6, -1]), np.array([2020, 5e-6, 1])
Z = np.random.default_rng(0).random((45, 3))
X, FRESH = np.split(LOW + Z * (HIGH - LOW), [40])
Y = np.column_stack([1 + Z[:, 0] * Z[:, 1] + Z[:, 2] ** 2, (Z[:, 0] - 0.5) ** 2 - Z[:, 2]])[:40]
FRAME = pd.DataFrame(X, columns=["year", "gap (m)", "tilt"])


def quadratic(*last):
    return chain(pre.StandardScaler(), pre.PolynomialFeatures(2), *last or [linear.Ridge()])


ONE_OUTPUT = {
    "bare": linear.LinearRegression(),
    "unscaled": chain(pre.PolynomialFeatures(2), linear.LinearRegression()),
    "passthrough": chain("passthrough", pre.MinMaxScaler(), None, pre.FunctionTransformer(), linear.Lasso(1e-3)),
    "scaled twice": chain(pre.RobustScaler(), pre.PolynomialFeatures(4), pre.StandardScaler(), linear.BayesianRidge()),
    "interactions": chain(pre.MaxAbsScaler(), pre.PolynomialFeatures(interaction_only=True), linear.RidgeCV()),
    "selected": chain(SimpleImputer(), quadratic(SelectKBest(f_regression, k=4), linear.HuberRegressor())),
    "descent": quadratic(linear.SGDRegressor(random_state=0)),
    "search": GridSearchCV(quadratic(), {"polynomialfeatures__degree": [1, 2]}, cv=2),
    "svr": chain(pre.StandardScaler(), SVR(kernel="poly", degree=3, coef0=0.5)),
    "homogeneous svr": chain(pre.MinMaxScaler(), SVR(kernel="poly", degree=2)),
    "linear svr": quadratic(SVR(kernel="linear")),
    "liblinear": quadratic(LinearSVR(random_state=0, max_iter=10**5, tol=0.1)),
    "elastic": quadratic(linear.ElasticNetCV(cv=2)),
}
TWO_OUTPUTS = {
    "pca": chain(pre.StandardScaler(), PCA(2, whiten=True), pre.PolynomialFeatures(3), PCA(6), linear.Ridge()),
    "target": TransformedTargetRegressor(quadratic(), transformer=chain(pre.MinMaxScaler(), pre.StandardScaler())),
    "kernel ridge": chain(pre.StandardScaler(), KernelRidge(kernel="poly", degree=2)),
    "each": MultiOutputRegressor(quadratic()),
    "pls": quadratic(PLSRegression(3)),
}


def check(model, fresh=FRESH):
    problem = pp.from_sklearn(model, LOW, HIGH)
    points = [dict(zip(problem.variables, point, strict=True)) for point in FRESH.tolist()]
    ours = [[float(goal.expression.evaluate(point)) for goal in problem.objectives] for point in points]
    assert np.array(ours) == pytest.approx(model.predict(fresh).reshape(len(FRESH), -1), abs=1e-8)
    return problem


@pytest.mark.parametrize("name", ONE_OUTPUT | TWO_OUTPUTS)
def test_formulas_predict_as_the_model_does(name):
    model = ONE_OUTPUT[name].fit(X, Y[:, 0]) if name in ONE_OUTPUT else TWO_OUTPUTS[name].fit(X, Y)
    assert check(model).variables == ("x1", "x2", "x3")


@pytest.mark.filterwarnings("error")
def test_columns_by_name():
    columns = make_column_transformer((pre.StandardScaler(), ["gap (m)", "year"]), remainder="passthrough")
    model = chain(columns, pre.PolynomialFeatures(2), linear.Ridge()).set_output(transform="pandas").fit(FRAME, Y)
    assert check(model, pd.DataFrame(FRESH, columns=FRAME.columns)).variables == ("year", "gap_m", "tilt")


def test_named_models_on_different_features_make_one_front():
    models = {"cost": quadratic().fit(FRAME, Y[:, 0]), "life": quadratic().fit(FRAME[["tilt", "year"]], -Y[:, 1])}
    problem = pp.from_sklearn(models, FRAME.min()[::-1], FRAME.max().to_dict(), maximize="life")
    assert [(goal.name, goal.sense) for goal in problem.objectives] == [("cost", "minimize"), ("life", "maximize")]
    answer = pp.solve(problem, tol=0.02)
    designs = pd.DataFrame(answer.x, columns=FRAME.columns)
    assert answer.status == "optimal" and (designs >= FRAME.min() - 1e-9).all(axis=None)
    assert answer.f[:, 1] == pytest.approx(models["life"].predict(designs[["tilt", "year"]]))


class Clipped(linear.Ridge):
    def predict(self, X):
        return np.minimum(super().predict(X), 1.5)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (quadratic(DecisionTreeRegressor()), "step 'decisiontreeregressor': DecisionTreeRegressor is not known"),
        (chain(pre.PowerTransformer(), linear.Ridge()), "step 'powertransformer'"),
        (chain(pre.MinMaxScaler(clip=True), linear.Ridge()), "clip=True"),
        (chain(pre.FunctionTransformer(np.abs), linear.Ridge()), "step 'functiontransformer'"),
        (TransformedTargetRegressor(func=np.log, inverse_func=np.exp), "the target's transformer"),
        (quadratic(linear.PoissonRegressor()), "PoissonRegressor"),
        (quadratic(SVR()), "step 'svr'.*linear kernel"),
        (quadratic(SVR(kernel="poly", degree=6)), "8,008 terms"),
        (quadratic(Clipped()), "where predict gives"),
    ],
)
def test_steps_that_are_refused(model, message):
    with pytest.raises(pp.InputError, match=message):
        pp.from_sklearn(model.fit(X, Y[:, 0]), LOW, HIGH)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": quadratic()}, "not fitted"),
        ({"model": np.sum}, "expected a fitted scikit-learn model"),
        ({"model": []}, "no model"),
        ({"model": [linear.Ridge().fit(X, Y), linear.Ridge().fit(FRAME, Y)]}, "named features"),
        ({"model": linear.RidgeClassifier().fit(Z, Z[:, 0] > 0.5)}, "RidgeClassifier"),
        ({"lower": [0, 0]}, "one for each variable"),
        ({"lower": {"x1": 0}}, "no bound for the feature 'x2'"),
        ({"upper": None}, "finite bounds"),
        ({"maximize": 2}, "no output 2"),
    ],
)
def test_faulty_arguments(changes, message):
    with pytest.raises(pp.InputError, match=message):
        pp.from_sklearn(**{"model": linear.Ridge().fit(X, Y), "lower": LOW, "upper": HIGH} | changes)
