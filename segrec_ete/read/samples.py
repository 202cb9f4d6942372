"""Reads bootstrap replicates and Bayesian samples, a few families at a time.

Together they may be a thousand times as large as the gene trees.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.read.file_names import family_of
from segrec_ete.read.formats import read_documents
from segrec_ete.read.listing import Entry, read_entries
from segrec_ete.read.text import MAX_BYTES, Document

SampleFile = Entry | Document

_FAMILIES_AT_ONCE = 64  # An archive is passed through once for each batch.


def read_samples(files: Sequence[SampleFile]) -> Iterator[tuple[str, dict[str, Trees]]]:
    """Yield what `family_of` calls each family, with the trees of each of its readable files."""
    families_files = defaultdict(list)
    for file in files:
        families_files[family_of(file.place)].append(file)
    families = list(families_files)
    for start in range(0, len(families), _FAMILIES_AT_ONCE):
        batch = families[start : start + _FAMILIES_AT_ONCE]
        entries = [
            file
            for name in batch
            for file in families_files[name]
            if not isinstance(file, Document)
        ]
        texts = {text.place: text for text in read_entries(entries, Notes(), MAX_BYTES)}
        for name in batch:
            samples = {}
            for file in families_files[name]:
                faults: list[str] = []
                document = file if isinstance(file, Document) else texts[file.place]
                parts = read_documents([document], Notes(), faults)
                if not faults:
                    samples[file.place] = parts[0]
            yield name, samples
