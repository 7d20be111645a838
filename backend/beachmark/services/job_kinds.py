"""Every kind of job, with the function that computes it."""

from beachmark.services.assessments.job import compute_assessment
from beachmark.services.jobs.runs import Compute
from beachmark.services.plans.job import compute_plan
from beachmark.services.pod.job import compute_fit
from beachmark.services.what_if.job import compute_what_if

JOB_KINDS: dict[str, Compute] = {
    "assessment": compute_assessment,
    "programme": compute_plan,
    "plan": compute_plan,
    "what-if": compute_what_if,
    "fit": compute_fit,
}
