"""A stand-in for IBM's service that lives in memory. Its jobs are the runtime's own class."""

import json

from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import RuntimeEncoder, RuntimeJobV2, SamplerOptions
from qiskit_ibm_runtime.api.exceptions import RequestsApiError


class Service:
    """A sampler, and the API client of its jobs.

    ``fates[n]`` is what becomes of the n-th request: ``short``, ``Failed``, ``Running``, an
    exception to raise, or by default ``Completed``. The next ``outages`` questions get a 503.
    """

    def __init__(self, fates=(), device=None):
        self.fates, self.backend, self.options = dict(fates), device, SamplerOptions()
        self.requests, self.outages, self.paid_circuits = 0, 0, 0
        self.states, self.results = {}, {}

    def run(self, circuits, *, shots):
        fate, name = self.fates.get(self.requests, "Completed"), f"job{self.requests}"
        self.requests += 1
        if isinstance(fate, BaseException):
            raise fate
        sampler = AerSampler(seed=10**6 * self.requests)
        result = sampler.run(circuits, shots=1 if fate == "short" else shots).result()
        self.results[name] = json.dumps(result, cls=RuntimeEncoder)
        self.states[name] = "Completed" if fate == "short" else fate
        self.paid_circuits += len(circuits)
        return self.job(name)

    def job(self, name):
        return RuntimeJobV2(None, self, name, "sampler", None)

    def job_get(self, job_id, **_):
        if self.outages:
            self.outages -= 1
            raise RequestsApiError("Service Unavailable", 503)
        return {"state": {"status": self.states[job_id], "reason": "as planned"}}

    def job_results(self, job_id):
        return self.results[job_id]

    def job_cancel(self, job_id):
        self.states[job_id] = "Cancelled"
