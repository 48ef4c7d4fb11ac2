from sparqlsilk.cli import run

run()
