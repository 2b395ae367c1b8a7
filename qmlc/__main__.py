from qmlc.cli.main import process

process()
