"""One problem, from its family and seed to the verdict on its answer."""

import random
import tempfile
import traceback
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import polypareto as pp
from soak import exact
from soak.families import FAMILIES
from soak.judges import faults
from soak.problem_file import problem_text
from soak.units import Units

VERDICTS = ("decided", "open", "false", "crashed", "overran")
FAILURES = VERDICTS[2:]


@dataclass(frozen=True)
class Verdict:
    """`word` is one of `VERDICTS`, and `reasons` say why a failure is one."""

    family: str
    seed: int
    word: str
    reasons: tuple[str, ...] = ()
    seconds: float = 0.0


class Trial:
    """The same family and seed give the same problem, whatever other families there are."""

    def __init__(self, family, seed):
        rng = random.Random(f"{family} {seed}")
        self.family, self.seed, self.case = family, seed, FAMILIES[family](rng)
        self.units = Units(self.case, rng)
        self.text = problem_text(self.case, self.units)
        self.options = {**self.case.options, **(self.case.arguments(self.units) if self.case.arguments else {})}
        is_plain = self.case.question == "solve" and self.case.is_ordinary and self.case.judge is None
        if is_plain and rng.random() < 0.1:
            self.options["certify"] = True

    def check_planting(self):
        """A planted point that is not feasible would blame the product for the family's fault."""
        case = self.case
        rows = [*case.subject_to, *(row for player in case.deciders for row in player.subject_to)]
        rows = [row for row in rows if "E[" not in row] + [row for row, _ in case.closed_constraints]
        for point in case.best:
            named = dict(zip(case.names, map(Fraction, point), strict=True))
            assert all(exact.holds(row, named, exactly=True) for row in rows), f"the planted {point} is not feasible"
            assert all(named[name] in own for name, own in case.choices.items()), f"the planted {point} is not listed"
            assert all(named[name].denominator == 1 for name in case.integer), f"the planted {point} is not whole"

    def ask(self, time_limit):
        """The product's answer."""
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "problem.toml")).write_text(self.text)
            problem = pp.read(file)
        return getattr(pp, self.case.question)(problem, time_limit=time_limit, **self.options)

    def run(self, time_limit, is_timed=True):
        """Ask and judge. Any exception counts as a crash."""
        try:
            self.check_planting()
            answer = self.ask(time_limit)
            found = [*faults(self.case, self.units, answer), *_certificate_faults(answer)]
        except Exception:
            return Verdict(self.family, self.seed, "crashed", (traceback.format_exc(),))
        word = "false" if found else "open" if answer.status in ("approximate", "unknown") else "decided"
        if is_timed and answer.seconds > 1.1 * time_limit + 0.5:
            word = "false" if found else "overran"
            found.append(f"time: {answer.seconds:.2f} s for a limit of {time_limit:g} s")
        return Verdict(self.family, self.seed, word, tuple(found), answer.seconds)


def _certificate_faults(answer):
    if answer.certificate is not None:
        try:
            pp.verify(answer)
        except pp.NotVerified as error:
            yield f"certificate: {error}"
