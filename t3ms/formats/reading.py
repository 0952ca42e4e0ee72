from pathlib import Path
from t3ms.formats.documents import read_json
from t3ms.formats.labels import parse_labels
from t3ms.formats.table import load_table
NOTE_SUFFIXES = (".json", ".csv", ".txt")
def load_performance(path):
    return parse_labels(read_json(path), path) if path.suffix == ".json" else load_table(path)
