"""The frames of a group's histories, fitted once and kept."""

import math
from dataclasses import replace

from beachmark.engine.inspection.histories import History
from beachmark.engine.models.paris import diagnosis
from beachmark.engine.models.paris.frames import OwnFrame, fit_frame
from beachmark.engine.models.paris.layout import Layout, renewals_of
from beachmark.engine.models.paris.likelihood import Instruments, only_misses
from beachmark.engine.models.paris.past_lives import PastLives
from beachmark.engine.models.paris.steepness import Steepness
from beachmark.engine.models.paris.survey import Surveyor


class Framer:
    """The frame of each history's lines. Frames do not depend on the common points or on the level."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._steepness: dict[tuple[str, ...], Steepness] = {}
        self._fitted: dict[History, OwnFrame] = {}
        self._of_prior: dict[str | None, OwnFrame] = {}
        self._past: dict[tuple[int, int], PastLives] = {}

    def past_lives(self, instruments: Instruments, level: int) -> PastLives:
        """These tables do not depend on the common points either."""
        key = level, instruments.count
        if key not in self._past or not self._past[key].instruments.same_as(instruments):
            self._past[key] = PastLives(self.layout, instruments, level)
        return self._past[key]

    def steepness(self, renewals: tuple[str, ...]) -> Steepness:
        if renewals not in self._steepness:
            self._steepness[renewals] = Steepness.of(self.layout, self.layout.own(renewals))
        return self._steepness[renewals]

    def frame(self, history: History, instruments: Instruments) -> OwnFrame:
        """Raises `ImpossibleFindingError`."""
        if history in self._fitted:
            return self._fitted[history]
        if not only_misses(history):
            return self.fit(history, instruments)
        method = next((seen.method for seen in reversed(history.lives[0].observations) if seen.method), None)
        if method not in self._of_prior:
            sharpest = instruments.sharpness(method) if method else math.inf
            self._of_prior[method] = OwnFrame.of_prior(self.steepness(()), sharpest)
        return self._of_prior[method]

    def fit(self, history: History, instruments: Instruments) -> OwnFrame:
        """Fit the history a frame of its own, which it has from now on."""
        few = instruments.thinned()
        past = self.past_lives(few, 0)

        def attempt(trial: History) -> OwnFrame | None:
            life = trial.lives[-1]
            earlier = replace(trial, lives=(*trial.lives[:-1], replace(life, observations=life.observations[:-1])))
            start = self._fitted[earlier].fit if earlier in self._fitted else None
            surveyor = Surveyor(self.layout, *past.split(trial), few)
            frame = fit_frame(surveyor, self.steepness(renewals_of(trial.lives)), start)
            return None if frame and diagnosis.outlives_the_model(self.layout, trial, frame.surprise) else frame

        frame = attempt(history)
        if frame and len(history.lives) > 1 and self.layout.tabulates_past_lives:
            # A table is scaled to its peak, which hides a life whose findings contradict each other.
            before = self.frame(replace(history, lives=history.lives[:-1]), instruments)
            frame = replace(frame, surprise=max(frame.surprise, before.surprise))
        if frame is None:
            raise diagnosis.impossible(self.layout, history, instruments, lambda trial: attempt(trial) is not None)
        self._fitted[history] = frame
        return frame
