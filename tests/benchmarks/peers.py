"""The same questions, put to each library. Each function sets one up and returns the call."""

import numpy as np
import surpyval
from relife import lifetime_models
from relife.policies import AgeReplacementPolicy, NonHomogeneousPoissonAgeReplacementPolicy
from relife.stochastic_processes import NonHomogeneousPoissonProcess, RenewalProcess
from repyability import NonRepairable, Repairable
from scipy import stats
from surpyval.recurrent import CrowAMSAA

import wearout as wo

FAMILIES = {"Weibull": stats.weibull_min, "Gamma": stats.gamma, "LogLogistic": stats.fisk}


class Wearout:
    @staticmethod
    def age(family, shape, scale, planned, failure):
        life = wo.as_lifetime(FAMILIES[family](shape, scale=scale))
        return lambda: wo.AgeReplacement(life, planned, failure).optimum().decision["T"]

    @staticmethod
    def periodic(shape, scale, planned, repair):
        life = wo.weibull(shape=shape, scale=scale)
        return lambda: wo.PeriodicReplacement(life, planned, repair).optimum().decision["T"]

    @staticmethod
    def discounted(shape, scale, planned, failure, rate):
        life = wo.weibull(shape=shape, scale=scale)
        return lambda: wo.DiscountedAge(life, planned, failure, rate).optimum().decision["T"]

    @staticmethod
    def renewal(shape, t):  # a new law each time, or we would only time a cache
        return lambda: wo.renewal_function(wo.gamma(shape=shape, scale=1), t)


class Relife:
    @staticmethod
    def age(family, shape, scale, planned, failure):
        life = getattr(lifetime_models, family)(shape, 1 / scale)
        return lambda: AgeReplacementPolicy(life).compute_optimal_ar(cf=failure, cp=planned)

    @staticmethod
    def periodic(shape, scale, planned, repair):
        process = NonHomogeneousPoissonProcess(lifetime_models.Weibull(shape, 1 / scale))
        policy = NonHomogeneousPoissonAgeReplacementPolicy(process)
        return lambda: policy.compute_optimal_ar(cr=repair, cp=planned)

    @staticmethod
    def discounted(shape, scale, planned, failure, rate):
        policy = AgeReplacementPolicy(lifetime_models.Weibull(shape, 1 / scale))
        return lambda: policy.compute_optimal_ar(rate, cf=failure, cp=planned)

    @staticmethod
    def renewal(shape, t):
        life = lifetime_models.Gamma(shape, 1.0)
        return lambda: RenewalProcess(life).renewal_function(t[-1], len(t))[1]


class Repyability:
    @staticmethod
    def age(family, shape, scale, planned, failure):
        parameters = [shape, 1 / scale] if family == "Gamma" else [scale, shape]
        life = getattr(surpyval, family).from_params(parameters)
        costs = {"planned_cost": planned, "unplanned_cost": failure}
        return lambda: NonRepairable(life, **costs).find_optimal_replacement()

    @staticmethod
    def periodic(shape, scale, planned, repair):
        def solve():
            unit = Repairable(CrowAMSAA.from_params([scale, shape]))
            unit.set_repair_and_overhaul_costs(cr=repair, co=planned)
            return unit.optimal_overhaul_policy().interval

        return solve

    @staticmethod
    def renewal(shape, t):
        life = surpyval.Gamma.from_params([shape, 1.0])
        return lambda: np.asarray(NonRepairable(life).failures(t).expected_failures)


LIBRARIES = {"wearout": Wearout, "relife": Relife, "repyability": Repyability}
