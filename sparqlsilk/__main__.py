from sparqlsilk.cli import main

main(prog_name="sparqlsilk")
