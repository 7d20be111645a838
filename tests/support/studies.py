"""The example trials, stored and fitted."""

from beachmark.formats.tables.options import TableOptions
from beachmark.services.pod import fits, trials
from beachmark.store.bundled import bundled_folder

EVERY_INSPECTOR = TableOptions(columns={"hit": "inspector*"})
GROUPED = b"length_mm,hits,misses\n2,1,9\n4,3,7\n8,6,4\n12,8,2\n20,19,1\n40,20,0\n"


def example(name):
    return (bundled_folder("examples") / "trials" / f"{name}.csv").read_bytes()


def stored(site, data=GROUPED, table=None, file="trial.csv", **placement):
    """The trial, in a new study unless `study_id` is given."""
    placement = trials.Placement(**placement if "study_id" in placement else {"name": "Close visual"} | placement)
    return trials.upload_trial(site.ctx("inspector"), data, file, placement, table).trial


def fitted(site, study_id, **options):
    """A new fit, computed in this process."""
    job = fits.request_fit(site.ctx("engineer"), study_id, options)
    site.run_jobs()
    job = site.finished(job.id)
    assert job.state == "done", job.error
    return fits.get_fit(site.ctx("engineer"), job.result_id)
