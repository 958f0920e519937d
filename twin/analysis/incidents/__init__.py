"""Incidents: the outages, fades and bursts of failures in a run, with their time, place, cause and cost."""

from twin.analysis.incidents.finder import IncidentFinder
from twin.analysis.incidents.incident import Incident
from twin.analysis.incidents.stored import finder_after, incidents_of

__all__ = ["Incident", "IncidentFinder", "finder_after", "incidents_of"]
