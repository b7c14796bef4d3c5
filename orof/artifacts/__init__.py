"""Artifact detection and cleaning that run on a chip, and their golden models."""
