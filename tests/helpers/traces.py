"""A search with the events that it reported, so that a test can assert its route."""

from dataclasses import dataclass, field

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.events import Chosen, Iteration, Left, Reduced, Refused
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve


@dataclass
class Trace:
    events: list = field(default_factory=list)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def chosen(self):
        return {event.method for event in self.of(Chosen)}

    @property
    def left(self):
        return {event.method for event in self.of(Left)}

    @property
    def reductions(self):
        return [event.kind for event in self.of(Reduced)]

    @property
    def refusals(self):
        return self.of(Refused)

    @property
    def iterations(self):
        return len(self.of(Iteration))


def traced(problem, digits=30, **options):
    ledger, trace = Ledger(problem), Trace()
    improve(ledger, digits, Monitor(trace.events.append, **options))
    return ledger, trace
