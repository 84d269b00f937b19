"""Replacements, money and spares in each coming period, from the ages that the units have now."""

from .methods import AgeForecasts, BlockForecasts, PeriodicForecasts
from .result import Forecast
