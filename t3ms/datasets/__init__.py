"""What the networks learn from: public sets, generated music, and augmentation."""

import sys

from t3ms.datasets.old_names import OldNameImporter

sys.meta_path.append(OldNameImporter())
