"""Compares the held-out accuracy of `sketchlp svm` on its defaults with that of a scaled, cross-validated LinearSVC.

    python3 accuracy.py [LIBSVM_FILE...]

It runs on the unscaled data that comes with scikit-learn, and on the files. The command must be on the path.
"""
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import numpy.typing as npt
from sklearn import datasets
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

Array = npt.NDArray[np.float64]
Samples = tuple[Array, Array]


def ours(train: Samples, test: Samples) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for name, (x, y) in {"train": train, "test": test}.items():
            np.savez(Path(folder, name), X=x, y=y)
        for arguments in "svm train.npz --output model.json", "predict model.json test.npz --json":
            done = subprocess.run(["sketchlp", *arguments.split()], cwd=folder, check=True, capture_output=True)
    return float(np.mean(np.array(json.loads(done.stdout)["predictions"]).ravel() == test[1]))


def theirs(train: Samples, test: Samples) -> float:
    pipeline = make_pipeline(StandardScaler(), LinearSVC(penalty="l1", dual=False, random_state=0))
    search = GridSearchCV(pipeline, {"linearsvc__C": np.logspace(-2, 2, 5)}, n_jobs=-1)
    return float(search.fit(*train).score(*test))


def main() -> None:
    warnings.simplefilter("ignore")
    suite = {name: getattr(datasets, "load_" + name)(return_X_y=True) for name in ("breast_cancer", "wine", "iris")}
    for path in sys.argv[1:]:
        sparse, labels = datasets.load_svmlight_file(path)
        suite[Path(path).name.split(".")[0]] = sparse.toarray(), labels
    print(f"{'accuracy, %':16}{'sketchlp':>10}{'LinearSVC':>10}{'lead':>8}")
    leads = []
    for name, (x, y) in suite.items():
        folds = StratifiedKFold(5, shuffle=True, random_state=0).split(x, y)
        splits = [((x[train], y[train]), (x[test], y[test])) for train, test in folds]
        our, their = (100 * np.mean([fit(*split) for split in splits]) for fit in (ours, theirs))
        leads.append(our - their)
        print(f"{name:16}{our:10.1f}{their:10.1f}{our - their:+8.1f}", flush=True)
    print(f"mean lead {np.mean(leads):+.2f} points, least {min(leads):+.1f}")


if __name__ == "__main__":
    main()
