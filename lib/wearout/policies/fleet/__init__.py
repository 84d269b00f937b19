"""One call for many assets, each with its own law, costs and answer."""

from .policy import FleetPolicy
