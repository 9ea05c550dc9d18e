"""dimod samplers that watch what they are given, or that misbehave."""

import threading
import time

import dimod
from dwave.samplers import SimulatedAnnealingSampler


class Watched(dimod.Sampler):
    """Keeps each model and its keywords. `answer` gets the model, its samples and the number of the call."""

    parameters, properties = {"seed": []}, {}

    def __init__(self, child=None, answer=lambda model, samples, call: samples):
        self.child, self.answer = child, answer
        self.models, self.keywords, self.overlaps, self._inside = [], [], 0, threading.Lock()

    def sample(self, bqm, **keywords):
        if not self._inside.acquire(blocking=False):
            self.overlaps += 1
            self._inside.acquire()
        try:
            self.models.append(bqm.copy())
            self.keywords.append(keywords)
            if self.child:
                samples = self.child.sample(bqm)
            else:
                samples = SimulatedAnnealingSampler().sample(
                    bqm, **{"num_reads": 3, "num_sweeps": 60} | keywords
                )
            return self.answer(bqm, samples, len(self.models))
        finally:
            self._inside.release()


def coefficients(model):
    return [*model.linear.values(), *model.quadratic.values()]


def hanging():
    return Watched(answer=lambda *_: time.sleep(3_600))


def refusing(token):
    def refuse(*_):
        raise PermissionError(f"{token} has expired")

    return Watched(answer=refuse)


def unreachable(token):
    raise ConnectionError(f"no answer for {token}")
