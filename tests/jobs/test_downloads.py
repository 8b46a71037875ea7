import os

import planning
from planning.jobs import downloads
from tests.typed_cases import typed_case


def writer_and_outages(study, on_progress):
    return b"%d %d" % (os.getpid(), len(study.assessment.restoration.outages))


def test_a_large_download_is_assessed_and_written_in_another_process(monkeypatch):
    monkeypatch.setattr(downloads, "_APART_FROM_BUSES", 3)
    process, outages = downloads.built(writer_and_outages, planning.Study(typed_case())).split()
    assert int(process) != os.getpid()
    assert outages == b"3"  # two lines and a substation
