"""What the algorithms share: parameters from the option table, and one run of the engine."""

from __future__ import annotations

import html
import json
import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from .. import package, profile
from ..engine.child import Listener
from ..engine.mistakes import is_blank, mistakes
from ..engine.options import LAYER_KINDS, Option, Verb
from ..engine.wording import in_labels
from ..errors import CancelledError, PluginError
from ..project.files import free_path, open_files
from ..project.record import record_layer_names
from ..translation import tr
from .doubts import doubt_about_bases
from .parameters import argument_for, is_for_engine, layers_for, more_parameter_for, parameter_for
from .sources import safe_name, write_source

Values = dict[str, Any]

_MAIN_LAYERS = "STREETS", "SENSORS", "BASE"
_TEMPORARY_NAMES: Counter[str] = Counter()


class FeedbackListener(Listener):
    """Passes what a child process says on to Processing."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback

    def progress(self, text: str, fraction: float | None = None) -> None:
        self.feedback.setProgressText(text)
        if fraction is not None:
            self.feedback.setProgress(100 * fraction)

    def warning(self, text: str) -> None:
        self.feedback.pushWarning(text)

    def detail(self, text: str) -> None:
        self.feedback.pushConsoleInfo(text)

    def cancelled(self) -> bool:
        return self.feedback.isCanceled()


@dataclass
class Run(FeedbackListener):
    """One run of an algorithm. The engine's words reach the user in the user's own terms."""

    verb: Verb
    values: Values
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    scratch: Path
    aside: str = ""
    aliases: dict[Path, str] = field(default_factory=dict)
    """The name that the user knows, for each file that the engine is given."""

    def in_users_terms(self, text: str) -> str:
        """`text` with labels for flags, and layer names for the files that stand in for them."""
        for path, alias in self.aliases.items():
            text = text.replace(str(path), path.name).replace(path.name, f"“{alias}”")
        return in_labels(text, self.verb)

    def layer_names(self) -> dict[str, str]:
        """The name that the user knows, by the name of each temporary file."""
        return {path.name: alias for path, alias in self.aliases.items() if path.is_relative_to(self.scratch)}

    def progress(self, text: str, fraction: float | None = None) -> None:
        super().progress(f"{self.in_users_terms(text)} {self.aside}".strip(), fraction)

    def warning(self, text: str) -> None:
        super().warning(self.in_users_terms(text))


@contextmanager
def reported() -> Iterator[None]:
    """Turn the plugin's errors into the kind that Processing shows without a traceback."""
    try:
        yield
    except CancelledError:
        raise QgsProcessingException(tr("Cancelled. Nothing was written.")) from None
    except PluginError as error:
        raise QgsProcessingException(str(error)) from None


class VerbAlgorithm(QgsProcessingAlgorithm):
    """An algorithm that runs one verb. A subclass declares its files and figures, and fills in `execute`."""

    compiles = False
    """Whether the verb's first run has kernels to compile."""
    product = ""
    """What the verb makes, for the name of a temporary file. By default, the verb's own name."""

    def __init__(self, verb: Verb) -> None:
        super().__init__()
        self.verb = verb
        self.options = verb.options
        self._open_files: set[Path] = set()

    def about(self) -> str:
        """What the algorithm does, in a few sentences."""
        raise NotImplementedError

    def execute(self, run: Run) -> Values:
        """Do the work, and return the outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.verb.name

    def icon(self) -> QIcon:
        return QIcon(str(package.ICON))

    def createInstance(self) -> VerbAlgorithm:
        return type(self)(self.verb)

    def shortHelpString(self) -> str:
        # QGIS's own dialog shows each parameter's help as a tooltip, and qgis_process lists it.
        return html.escape(self.about(), quote=False)

    def add_options(self) -> None:
        """Add a parameter for each option of the verb. The layers that few plans use come last."""
        for option in sorted(
            self.options, key=lambda one: one.kind in LAYER_KINDS and one.key not in _MAIN_LAYERS
        ):
            self.addParameter(parameter_for(option, self.verb))
        for option in self._layer_options:
            self.addParameter(more_parameter_for(option))

    @property
    def _layer_options(self) -> list[Option]:
        return [option for option in self.options if option.kind in LAYER_KINDS]

    def add_figures(self, numbers: dict[str, str], truths: dict[str, str] | None = None) -> None:
        """Declare outputs, as name and label. Each is filled from the engine's key of that name."""
        for name, label in numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        for name, label in (truths or {}).items():
            self.addOutput(QgsProcessingOutputBoolean(name, label))
        self.addOutput(QgsProcessingOutputString("RESULT", tr("The engine's whole answer, as JSON")))

    def figures(self, answer: Values) -> Values:
        """The values of the outputs that `add_figures` declared."""
        kinds = QgsProcessingOutputNumber, QgsProcessingOutputBoolean
        names = [output.name() for output in self.outputDefinitions() if isinstance(output, kinds)]
        return {**{name: answer.get(name.lower()) for name in names}, "RESULT": json.dumps(answer)}

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        for option in self._layer_options:  # QGIS checks the first layer, and reading checks the others
            if layers := layers_for(option, self, parameters, context):
                parameters = {**parameters, option.key: layers[0]}
            elif isinstance(parameters.get(option.key), (list, tuple)):
                parameters = {**parameters, option.key: None}
        for option in self.options:  # a script may give several files where QGIS knows of one
            if option.several and isinstance(parameters.get(option.key), (list, tuple)):
                parameters = {**parameters, option.key: next(iter(parameters[option.key]), None)}
        if mistake := next(mistakes(self.verb, parameters), None):
            return False, mistake
        left = {option.key for option in self.options if is_for_engine(option, parameters.get(option.key))}
        rest = {key: value for key, value in parameters.items() if key not in left}
        fine, mistake = super().checkParameterValues(rest, context)
        if not fine:
            return False, mistake
        for key in _MAIN_LAYERS:
            given = self.parameterDefinition(key) and not is_blank(rest.get(key))
            source = self.parameterAsSource(rest, key, context) if given else None
            if source is not None and source.featureCount() == 0:
                words = tr("“{}” has no features. Choose another layer, or change its filter or selection.")
                return False, words.format(source.sourceName())
        return True, ""

    def prepareAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> bool:
        self._open_files = open_files(context.project())  # the project belongs to this, the main thread
        return True

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        with tempfile.TemporaryDirectory(prefix="relaygis-") as scratch, reported():
            run = Run(self.verb, parameters, context, feedback or QgsProcessingFeedback(), Path(scratch))
            try:
                return self.execute(run)
            except PluginError as error:
                raise PluginError(run.in_users_terms(str(error))) from None

    def target(self, run: Run, ending: str = "") -> Path:
        """Where to write. A file that is open in the project is left alone: the new one goes beside it."""
        path = Path(self.parameterAsFileOutput(run.values, "OUTPUT", run.context)).absolute()
        if path.stem == "OUTPUT" and path.is_relative_to(QgsProcessingUtils.tempFolder()):
            path = path.with_name(self._telling_name(run) + path.suffix)
        if ending and path.suffix.lower() != ending:
            raise PluginError(
                tr("{} is not a GeoPackage. Give a name that ends in {}.").format(path.name, ending)
            )
        if path.exists() and path.resolve() in self._open_files | self._input_files(run):
            beside = free_path(path)
            run.feedback.pushWarning(tr("{} is in use, so this goes to {}.").format(path.name, beside.name))
            return beside
        return path

    def _telling_name(self, run: Run) -> str:
        """A name for a temporary result, since Processing calls every one OUTPUT."""
        layers = (self.source(run, key) for key in ("SENSORS", "STREETS") if self.parameterDefinition(key))
        subject = next((layer.sourceName() for layer in layers if layer is not None), "")
        if self.parameterDefinition("PLAN"):
            subject = Path(self.parameterAsFile(run.values, "PLAN", run.context)).stem or subject
        name = safe_name(f"{subject} {tr(self.product or self.verb.name)}")
        _TEMPORARY_NAMES[name] += 1
        return name if _TEMPORARY_NAMES[name] == 1 else f"{name} {_TEMPORARY_NAMES[name]}"

    def _input_files(self, run: Run) -> set[Path]:
        # The engine sees only copies of the layers, so it cannot guard the originals itself.
        given = [
            one for option in self._layer_options for one in layers_for(option, self, run.values, run.context)
        ]
        return {Path(os.path.realpath(text.split("|")[0])) for text in given if isinstance(text, str)}

    def call(
        self, run: Run, *words: str | Path, output: Path | None = None, may_fault: bool = False
    ) -> Values:
        """Run the verb with `words` and the user's options, and return its answer."""
        engine = profile.engine()
        engine.check(run)
        arguments = [self.verb.name, *map(str, words), *self._arguments(run)]
        if output:
            arguments += [f"--output={output}", "--overwrite"]
        run.feedback.pushCommandInfo(" ".join([str(engine.program), *arguments]))
        if self.compiles and not profile.has_planned(engine):
            run.aside = tr("(A first run also compiles the engine, for up to a minute.)")
        run.progress(tr("Starting the engine"))
        answer = engine.run(arguments, run, may_fault=may_fault)
        if output:
            record_layer_names(output, run.layer_names())
        answer["summary"] = [run.in_users_terms(line) for line in answer.get("summary", ())]
        for line in answer["summary"]:
            run.feedback.pushInfo(line)
        if self.compiles:
            profile.note_planned(engine)
        return answer

    def source(self, run: Run, name: str) -> QgsProcessingFeatureSource | None:
        """The layer that the parameter `name` holds, or the first of several, if it holds any."""
        value = run.values.get(name)
        first = next(iter(value), None) if isinstance(value, (list, tuple)) else value
        return None if is_blank(first) else self._source_from(run, name, first)

    def _source_from(self, run: Run, name: str, value: Any) -> QgsProcessingFeatureSource:
        source = self.parameterAsSource({name: value}, name, run.context)
        if source is None:
            raise PluginError(self.invalidSourceError({name: value}, name))
        return source

    def _arguments(self, run: Run) -> Iterator[str]:
        for option in self.options:
            if option.kind in LAYER_KINDS:
                for number, value in enumerate(layers_for(option, self, run.values, run.context)):
                    yield f"{option.flag}={self._for_engine(run, option, value, number)}"
            elif option.several and isinstance(run.values.get(option.key), (list, tuple)):
                yield from (f"{option.flag}={value}" for value in run.values[option.key])
            elif argument := argument_for(option, self, run.values, run.context):
                yield argument

    def _for_engine(self, run: Run, option: Option, value: Any, number: int) -> str | Path:
        """One layer of an option as a file, or else the coordinates that were typed in its place."""
        if is_for_engine(option, value):
            return value.strip()
        source = self._source_from(run, option.key, value)
        run.feedback.setProgressText(tr("Reading {}").format(source.sourceName()))
        if option.key == "BASE" and (doubt := doubt_about_bases(source.sourceName(), source.featureCount())):
            run.feedback.pushWarning(doubt)
        # Each has a folder of its own, since two layers may have one name.
        path = write_source(source, run.scratch / f"{option.key}{number or ''}", run.feedback)
        run.aliases[path] = source.sourceName()
        return path
