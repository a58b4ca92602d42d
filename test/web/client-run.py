# SPDX-License-Identifier: Apache-2.0
"""Uses the generated client as a notebook would. It is type-checked, and then run."""

import inspect
import json
import sys
import zipfile
from typing import List, Union

from openflexure_client import NOT_GIVEN, JobCancelled, Microscope, MicroscopeError
from openflexure_client import Position, Progress, Settings

scope = Microscope(token=sys.argv[1])
events = scope.events()

scope.settings.step_time = 500
scope.settings.update(settle_time=0.01, backlash=None, release_after=NOT_GIVEN)
position: Position = scope.move(x=100).wait()
assert position == {"x": 100, "y": 0, "z": 0}, position
assert next(data for kind, data in events if kind == "setting")["value"] == 500

scope.settings.release_after = 9
scope.settings.update(settle_time=None)
kept: Union[float, None] = scope.settings.release_after
assert (kept, scope.settings.settle_time) == (9, None)

seen: List[Progress] = []
result = scope.scan(x={"count": 3, "step": 50}, measure="light").wait(on_progress=seen.append)
assert [point["position"]["x"] for point in result["points"]] == [100, 150, 200]
assert seen[-1]["total"] == 3, seen
assert scope.download(scope.scan_files(result["folder"])["points.csv"]).startswith(b"index,")
assert scope.scans()[0]["id"] == result["id"]
scope.save_scan(result["folder"], "scan.zip")
assert f"{result['id']}/points.csv" in zipfile.ZipFile("scan.zip").namelist()
scope.delete_scan(result["folder"])
assert result["id"] not in [scan["id"] for scan in scope.scans()]
assert scope.download(scope.capture().wait()["image"]).startswith(b"\xff\xd8")

job = scope.scan(x=[10], repeat={"count": 9, "every": 3600})
try:
    job.wait(timeout=0.1)
    sys.exit("The scan ended by itself.")
except TimeoutError:
    scope.job(job.id).cancel()
try:
    job.wait()
    sys.exit("The scan was not cancelled.")
except JobCancelled as error:
    assert (error.code, error.output["status"]) == ("STOPPED", "cancelled")
assert scope.status().wait()["position"] == position

try:
    scope.move()
    sys.exit("A move without an axis was taken.")
except MicroscopeError as error:
    assert error.code == "INVALID_INPUT"

scope.settings.class_ = scope.settings.class_
scope.settings.step_time_ = {"from": 1, "nested": {'a"b': [True]}}
assert scope.settings.step_time_ == {"from": 1, "nested": {'a"b': [True]}}
print(json.dumps({"value": scope.settings.class_, "doc": inspect.getdoc(vars(Settings)["class_"])}))


def mistakes() -> None:
    """With --strict, an ignore that is not needed is an error, so each of these must be caught."""
    scope.move(x=None)  # type: ignore[arg-type]
    scope.move(units="mm")  # type: ignore[arg-type]
    scope.scan(repeat={"every": 1})  # type: ignore
    scope.settings.firmware = "mine"  # type: ignore[misc]
    scope.settings.step_time = "fast"  # type: ignore[assignment]
    scope.move(x=1).wait()["w"]  # type: ignore[typeddict-item]
