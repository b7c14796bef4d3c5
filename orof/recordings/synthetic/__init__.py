"""Seeded EEG whose truth is known: backgrounds, artifact templates, and mixtures of the two."""

from orof.recordings.synthetic.backgrounds import background, sinusoids
from orof.recordings.synthetic.mixture import Artifact, Mixture, contaminate, simulate
from orof.recordings.synthetic.templates import KINDS, template

__all__ = ["KINDS", "Artifact", "Mixture", "background", "contaminate", "simulate", "sinusoids", "template"]
