"""A least-squares problem that is a sum over windows of time, and what leaving windows out says about its solution.

Errors within a window are alike, so the usual covariance, which takes each sample as independent, is far too small.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

_FOLDS = 5


@dataclasses.dataclass(frozen=True)
class NormalEquations:
    """For residuals r + J · step."""

    information: np.ndarray  # JᵀJ of each window
    gradient: np.ndarray  # Jᵀr of each window
    prior_information: np.ndarray  # the same of what is known beforehand
    prior_gradient: np.ndarray

    def step(self, used: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The Gauss-Newton step that these windows ask for."""
        information = self.information[used].sum(axis=0) + self.prior_information
        return -np.linalg.solve(information, self.gradient[used].sum(axis=0) + self.prior_gradient)

    def step_holding(self, used: np.ndarray, held: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The same, if the parameters in `held` take their steps from `step`."""
        information = self.information[used].sum(axis=0) + self.prior_information
        step = np.where(held, step, 0.0)
        gradient = self.gradient[used].sum(axis=0) + self.prior_gradient + information @ step
        step[~held] = -np.linalg.solve(information[np.ix_(~held, ~held)], gradient[~held])
        return step

    def covariance(self, variance: float) -> np.ndarray:
        """By the jackknife. A few windows may agree by chance, so the effect of white noise of `variance` is added."""
        total = self.information.sum(axis=0) + self.prior_information
        pull = self.gradient + self.information @ self.step()
        shifts = np.linalg.solve(total - self.information, pull[:, :, None])[:, :, 0]
        inverse, prior = np.linalg.inv(total), self.prior_information
        return shifts.T @ shifts + inverse @ (variance * (total - prior) + prior) @ inverse

    def folds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For cross-validation: the windows of each fifth of the log, and the step that the others ask for."""
        count = len(self.gradient)
        fold = np.arange(count) * _FOLDS // count
        for held_out in fold == np.unique(fold)[:, None]:
            yield held_out, self.step(~held_out)
