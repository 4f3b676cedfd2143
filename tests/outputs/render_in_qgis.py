"""Run by QGIS's own Python: draws each layer of a plan, and prints what its style does as JSON.

python render_in_qgis.py PLAN.gpkg LAYER...
"""

import json
import sys


def colours_drawn(layer):
    from qgis.core import (
        QgsExpressionContext,
        QgsExpressionContextUtils,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
    )
    from qgis.PyQt.QtCore import QSize

    view = QgsMapSettings()
    view.setLayers([layer])
    view.setDestinationCrs(layer.crs())
    view.setOutputSize(QSize(500, 500))
    view.setExtent(layer.extent().buffered(30))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(view))
    view.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(view)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = set(memoryview(image.constBits().asstring(image.sizeInBytes())).cast("I"))
    labels = job.takeLabelingResults().labelsWithinRect(view.visibleExtent())
    return [f"#{pixel & 0xFFFFFF:06x}" for pixel in pixels], sorted({label.labelText for label in labels})


def main(path, *names):
    from qgis.core import QgsApplication, QgsVectorLayer

    application = QgsApplication([], False)
    application.initQgis()
    found = {}
    for name in names:
        layer = QgsVectorLayer(f"{path}|layername={name}", name)
        colours, labels = colours_drawn(layer)
        legend = [item.label() for item in layer.renderer().legendSymbolItems()]
        styled = layer.loadDefaultStyle()[1]
        found[name] = {"styled": styled, "colours": colours, "labels": labels, "legend": legend}
    print(json.dumps(found), flush=True)
    del layer
    application.exitQgis()


if __name__ == "__main__":
    main(*sys.argv[1:])
