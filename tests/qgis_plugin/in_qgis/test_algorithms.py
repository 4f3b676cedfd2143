"""The Processing algorithms, from Python, from a model and from qgis_process."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import processing
import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsVectorLayer,
)
from relaygis_qgis import compat, package
from relaygis_qgis.algorithms.described import DescribedAlgorithm
from relaygis_qgis.algorithms.parameters import argument_for
from relaygis_qgis.engine.options import LAYER_KINDS, InputFile, OutputFile, Verb
from relaygis_qgis.project.scenario import Scenario
from town import SENSORS, add_layer, column, feature, pause, point, wait_until

VERBS = {
    "plan",
    "comb",
    "curve",
    "verify",
    "map",
    "convert",
    "simulate",
    "compare",
    "survey",
    "calibrate",
    "revise",
}


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"relaygis:{name}")


def save(layer, path):
    return processing.run("native:savefeatures", {"INPUT": layer, "OUTPUT": str(path)})["OUTPUT"]


def qgis_process(*words, **variables):
    # Debian 12 wraps the program in a script that adds a flag which it does not know.
    script = shutil.which("qgis_process")
    program = shutil.which(f"{script}.bin") or script
    return subprocess.run([program, *words], capture_output=True, text=True, env={**os.environ, **variables})


def test_the_zip_is_whole_and_the_engine_stays_outside(plan):
    assert package.FOLDER.is_relative_to(Path(QgsApplication.qgisSettingsDirPath()).resolve())
    assert package.installable().name == f"relaygis-{package.version()}-py3-none-any.whl"
    assert (package.FOLDER / "LICENSE").is_file()
    assert not {"relaygis", "numba", "geopandas"} & set(sys.modules)


def test_every_option_of_the_engine_is_a_parameter_with_help():
    provider = QgsApplication.processingRegistry().providerById("relaygis")
    described = json.loads(package.OPTION_TABLE.read_text())["verbs"]
    offered = set(described) - {"inspect"}
    assert offered >= VERBS
    assert {one.name() for one in provider.algorithms()} == offered | {"install"}
    for verb in offered - {"convert"}:
        assert algorithm(verb).shortHelpString()
        for row in described[verb]["options"]:
            assert algorithm(verb).parameterDefinition(row["name"].upper()).help(), row


def test_a_verb_that_the_plugin_has_no_class_for_runs_from_its_description(plan, project, tmp_path):
    verbs = QgsApplication.processingRegistry().providerById("relaygis").verbs
    values = {"PLAN": str(plan), "DURATION": 2, "INTERVAL": 1, "WARM_UP": 2, "REPEATS": 1}
    simulate = DescribedAlgorithm(verbs["simulate"]).create()
    results = processing.runAndLoadResults(simulate, {**values, "OUTPUT": str(tmp_path / "new.gpkg")})
    assert json.loads(results["RESULT"])["settings"]["duration"] == 2
    assert [scenario.name for scenario in Scenario.all_in(project)] == ["new"]


def test_a_described_verb_takes_many_files_and_offers_its_endings(broken_engine, tmp_path):
    broken_engine("""printf '{"words": "%s"}' "$*" """)
    verb = Verb("weigh", files=[InputFile("plans", many=True)], output=OutputFile(endings=[".xlsx", ".csv"]))
    weigh = DescribedAlgorithm(verb).create()
    assert weigh.parameterDefinition("OUTPUT").defaultFileExtension() == "xlsx"
    files = [str(tmp_path / name) for name in ("a.gpkg", "b.gpkg")]
    results = processing.run(weigh, {"PLANS": files})
    assert json.loads(results["RESULT"])["words"] == f"weigh {files[0]} {files[1]} --json"


def test_a_layer_that_is_needed_is_not_marked_optional():
    def parameter(verb, name):
        return algorithm(verb).parameterDefinition(name)

    assert not parameter("plan", "SENSORS").flags() & compat.OPTIONAL
    assert not parameter("comb", "STREETS").flags() & compat.OPTIONAL
    assert parameter("plan", "STREETS").description() == "Streets: leave out only with “Model” set to plane"
    assert parameter("plan", "BASE").description().startswith("Base: leave out only with “Bases to place”")
    assert parameter("plan", "SITES").flags() & compat.OPTIONAL


@pytest.mark.parametrize("verb", sorted(VERBS))
def test_an_untouched_dialog_leaves_every_option_to_the_engine(verb):
    dialog = processing.createAlgorithmDialog(f"relaygis:{verb}")
    values = {key: wrapper.parameterValue() for key, wrapper in dialog.mainWidget().wrappers.items()}
    options = [option for option in algorithm(verb).options if option.kind not in LAYER_KINDS]
    words = [argument_for(option, algorithm(verb), values, QgsProcessingContext()) for option in options]
    dialog.close()
    assert [word for word in words if word] == []


def test_a_report_calls_the_layers_what_the_project_calls_them(job, tmp_path):
    job["STREETS"].setName("Streets (2023/24)")
    job["SENSORS"].setName("Drains: north")
    job["SENSORS"].dataProvider().addFeatures([feature(job["SENSORS"], QgsGeometry(), "007")])
    plan = processing.run("relaygis:plan", job)["OUTPUT"]
    more = add_layer("New drains, May", "Point", ["id:string"], [(point(120, 3), "008")])
    mending = {"PLAN": plan, "NEW_SENSORS": more, "OUTPUT": str(tmp_path / "mended.gpkg")}
    mended = processing.run("relaygis:revise", mending)["OUTPUT"]

    def report(path):
        page = processing.run("relaygis:map", {"PLAN": path, "OUTPUT": f"{path}.html"})["OUTPUT"]
        return Path(page).read_text("utf-8")

    first = report(plan)
    assert "Data: Streets (2023/24), Drains: north and Base" in first
    assert "“Drains: north”" in first  # in the note on the row with no position
    assert "north.gpkg" not in first
    assert re.search("Data: Streets .2023/24., Drains: north, Base.* New drains, May", report(mended))


def test_qgis_process_plans_from_files(town, tmp_path):
    table = tmp_path / "drains; 2024.csv"
    table.write_text("id,lon,lat\n007,-81.7212,33.55479\n008,-81.7190,33.55481\n")
    streets = save(town["STREETS"], tmp_path / "Töölö streets.shp")
    words = [f"STREETS={streets}", f"SENSORS={table}", "BASE=-81.7217,33.55479", "RELAY_RANGE=330ft"]
    words += ["MAX_RELAYS=4", "EFFORT=quick", f"OUTPUT={tmp_path / 'plan.gpkg'}"]
    qgis_process("plugins", "enable", "relaygis_qgis")
    done = qgis_process("--json", "run", "relaygis:plan", "--", *words)
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)["results"]
    assert results["SERVED"] == 2
    assert 0 < results["RELAYS"] <= 4
    assert json.loads(results["RESULT"])["relay_range_m"] == pytest.approx(100.584)
    assert column(results["OUTPUT"], "sensors", "sensor_id") == ["007", "008"]

    failed = qgis_process("run", "relaygis:plan", "--", *words, RELAYGIS_ENGINE=str(tmp_path / "gone"))
    assert failed.returncode != 0
    assert "Set the variable RELAYGIS_ENGINE" in failed.stdout + failed.stderr


def test_the_folder_of_a_checkout_works_as_a_plugin(tmp_path):
    variables = {"QGIS_PLUGINPATH": str(Path(__file__).parents[3]), "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    qgis_process("plugins", "enable", "qgis_plugin", **variables)
    assert "SURVIVE_FAILURE" in qgis_process("help", "relaygis:plan", **variables).stdout


def test_the_filter_the_selection_and_unsaved_edits_all_count(job, project, tmp_path):
    sensors = project.addMapLayer(QgsVectorLayer(save(job["SENSORS"], tmp_path / "sensors.gpkg"), "sensors"))
    assert sensors.setSubsetString("id != '001'")
    sensors.startEditing()
    sensors.addFeature(feature(sensors, point(150, 2), None, "new"))
    sensors.selectByExpression("id != '006'")
    chosen = QgsProcessingFeatureSourceDefinition(sensors.id(), selectedFeaturesOnly=True)
    path = processing.run("relaygis:plan", {**job, "SENSORS": chosen})["OUTPUT"]
    assert sorted(column(path, "sensors", "sensor_id")) == ["002", "003", "004", "005", "new"]
    assert sensors.isModified()


def test_awkward_layers_reach_the_engine(job):
    """Repeated fids, names that differ by case, a missing shape, an arc and an invalid polygon."""
    rows = [(point(50, 4), 1, "a", "b"), (point(250, 4), 1, "c", "d"), (QgsGeometry(), 2, "e", "f")]
    sensors = add_layer("a/b: c", "Point", ["fid:integer", "note:string", "NOTE:string"], rows)
    arc = QgsGeometry.fromWkt("CompoundCurve(CircularString(433000 3713000, 433150 3713003, 433300 3713000))")
    bow_tie = QgsGeometry.fromWkt(
        "Polygon((433100 3713050, 433120 3713070, 433120 3713050, 433100 3713070, 433100 3713050))"
    )
    layers = {
        "STREETS": add_layer("arcs", "CompoundCurve", [], [(arc,)]),
        "AVOID": add_layer("park", "Polygon", [], [(bow_tie,)]),
    }
    path = processing.run("relaygis:plan", {**job, **layers, "SENSORS": sensors})["OUTPUT"]
    assert column(path, "sensors", "status") == ["served", "served", "no_position"]
    assert column(path, "sensors", "note") == ["a", "c", "e"]


def test_the_options_for_a_buildable_plan_take_effect(job):
    poles = add_layer("poles", "Point", ["id:string"], [(point(x, 3), f"p{x}") for x in range(30, 600, 30)])
    results = processing.run("relaygis:plan", {**job, "SITES": poles, "MAX_HOPS": 4})
    assert set(column(results["OUTPUT"], "relays", "site_id")) <= {f"p{x}" for x in range(30, 600, 30)}
    assert max(column(results["OUTPUT"], "relays", "hops")) <= 4
    assert results["SERVED"] == 2


def test_a_refusal_names_labels_and_layers_not_flags_and_files(job):
    with pytest.raises(
        QgsProcessingException, match=r"“Sensor range” \(150 m\) is above its limit, “Relay range”"
    ):
        processing.run("relaygis:plan", {**job, "SENSOR_RANGE": 150})
    with pytest.raises(QgsProcessingException, match="“no drains”") as refusal:
        processing.run("relaygis:plan", {**job, "SENSORS": add_layer("no drains", "Point", [], [])})
    assert "relaygis-" not in str(refusal.value)
    assert not Path(job["OUTPUT"]).exists()


def test_a_second_run_goes_beside_a_plan_that_is_open(job, project):
    first = processing.runAndLoadResults("relaygis:plan", dict(job))
    before = Path(first["OUTPUT"]).read_bytes()
    processing.runAndLoadResults("relaygis:plan", {**job, "SENSOR_RANGE": 10})
    assert Path(first["OUTPUT"]).read_bytes() == before
    scenarios = Scenario.all_in(project)
    assert [scenario.name for scenario in scenarios] == ["plan 2", "plan"]
    assert [scenario.layer("sensors").featureCount() for scenario in scenarios] == [len(SENSORS)] * 2
    assert len(project.layerTreeRoot().children()) == 3 + 2
    assert scenarios[1].relays.featureCount() == first["RELAYS"]


def test_an_input_file_is_never_the_output(job, tmp_path):
    streets = Path(save(job["STREETS"], tmp_path / "city.gpkg"))
    before = streets.read_bytes()
    results = processing.run("relaygis:plan", {**job, "STREETS": str(streets), "OUTPUT": str(streets)})
    assert (Path(results["OUTPUT"]).name, streets.read_bytes()) == ("city 2.gpkg", before)


def test_a_model_feeds_a_plan_to_verify(job, tmp_path):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("plan and verify")
    values = {key: value.id() if isinstance(value, QgsVectorLayer) else value for key, value in job.items()}
    steps = {
        "plan": {key: source.fromStaticValue(value) for key, value in values.items() if key != "OUTPUT"},
        "verify": {
            "PLAN": source.fromChildOutput("plan", "OUTPUT"),
            "RELAYS": source.fromChildOutput("plan", "RELAYS_LAYER"),
        },
    }
    for verb, sources in steps.items():
        step = QgsProcessingModelChildAlgorithm(f"relaygis:{verb}")
        step.setChildId(verb)
        for key, value in sources.items():
            step.addParameterSources(key, [value])
        model.addChildAlgorithm(step)
    assert processing.run(model, {})["CHILD_RESULTS"]["verify"]["VALID"] is True


def test_verify_writes_the_faults_of_other_relays(plan, project, tmp_path):
    relays = add_layer("mine", "Point", [], [(point(60, 0),), (point(590, 0),)])
    values = {"PLAN": str(plan), "RELAYS": relays, "OUTPUT": str(tmp_path / "faults.gpkg")}
    results = processing.runAndLoadResults("relaygis:verify", values)
    assert (results["VALID"], results["CUT_OFF_SENSORS"], results["CUT_OFF_RELAYS"]) == (False, 5, 1)
    assert project.mapLayersByName("Faults")[0].featureCount() == 6


@pytest.mark.parametrize(
    ("verb", "name", "mark"),
    [
        ("map", "map.pdf", b"%PDF"),
        ("map", "report.html", b"-Town plan"),
        ("convert", "crew.csv", b"Main Street"),
    ],
)
def test_exports(plan, tmp_path, verb, name, mark):
    processing.run(
        f"relaygis:{verb}", {"PLAN": str(plan), "TITLE": "-Town plan", "OUTPUT": str(tmp_path / name)}
    )
    assert mark in (tmp_path / name).read_bytes()


def test_the_plugin_unloads_in_the_middle_of_a_run_and_loads_again(dock, town, broken_engine, tmp_path):
    broken_engine(f"echo $$ >{tmp_path}/pid; echo '[ 42%] Searching' >&2; exec sleep 3600")
    dock.planning.plan_button.click()
    wait_until(lambda: dock.jobs.bar.value() == 42)
    assert qgis.utils.unloadPlugin("relaygis_qgis")
    pause(200)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)
    assert algorithm("plan") is None
    assert qgis.utils.loadPlugin("relaygis_qgis")
    assert qgis.utils.startPlugin("relaygis_qgis")
    assert algorithm("plan") is not None
