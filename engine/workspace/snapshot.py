"""A study as the store holds it: its document, and its cases' files, each packed once and named by its content."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary, WeakValueDictionary

from engine.base.migrations import Document, Migrations, latest, upgrade
from engine.case.reading import case_from_files
from engine.case.types import Case
from engine.case.writing import case_files
from engine.workspace.study import Study
from engine.workspace.study_file import packed_study, study_document, study_from_document

MIGRATIONS: Migrations = {}
_LABEL = "The saved study"


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Part:
    """One file, compressed. `digest` is that of the file itself."""

    digest: str
    packed: bytes

    @staticmethod
    def of(data: bytes) -> Part:
        digest = digest_of(data)
        return _PARTS.get(digest) or _PARTS.setdefault(digest, Part(digest, zlib.compress(data, 1)))

    def data(self) -> bytes:
        return zlib.decompress(self.packed)

    def is_whole(self) -> bool:
        try:
            return digest_of(self.data()) == self.digest
        except (zlib.error, TypeError):
            return False


# These last while some tab has the case open. So a case is written out once, and tabs on one case share it.
_PARTS: WeakValueDictionary[str, Part] = WeakValueDictionary()
_PACKED: WeakKeyDictionary[Case, dict[str, Part]] = WeakKeyDictionary()
_CASES: WeakValueDictionary[str, Case] = WeakValueDictionary()


def packed_case(case: Case) -> dict[str, Part]:
    """A case's files. The first call takes seconds for a large one."""
    if case not in _PACKED:
        _PACKED[case] = {name: Part.of(data) for name, data in case_files(case).items()}
    return _PACKED[case]


@dataclass(frozen=True)
class Snapshot:
    """`warnings` are the case's. Those of an import can't be found again from its files."""

    document: Document
    case: Mapping[str, Part]
    warnings: tuple[str, ...]
    companions: Mapping[str, Part]

    @staticmethod
    def of(study: Study, companions: Mapping[str, Part] | None = None) -> Snapshot:
        """Give the `companions` of an earlier snapshot, if their cases have not changed since."""
        if companions is None:
            companions = {name: Part.of(data) for name, data in study.companion_cases.items()}
        snapshot = Snapshot(study_document(study), packed_case(study.case), study.case.warnings, companions)
        _CASES.setdefault(snapshot._case_key(), study.case)
        return snapshot

    @staticmethod
    def from_body(body: bytes, part: Callable[[str], Part]) -> Snapshot:
        """The reverse of `body`. `part` fetches a file by its digest."""
        stored = json.loads(body)
        stored = upgrade(stored, stored["version"], MIGRATIONS, _LABEL)
        return Snapshot(
            document=stored["study"],
            case={name: part(digest) for name, digest in stored["case"].items()},
            warnings=tuple(stored["warnings"]),
            companions={name: part(digest) for name, digest in stored["companions"].items()},
        )

    def body(self) -> bytes:
        """All but the files themselves."""
        stored = {
            "version": latest(MIGRATIONS),
            "study": self.document,
            "case": _digests(self.case),
            "warnings": self.warnings,
            "companions": _digests(self.companions),
        }
        return json.dumps(stored, separators=(",", ":")).encode()

    @property
    def parts(self) -> list[Part]:
        return [*self.case.values(), *self.companions.values()]

    @property
    def case_name(self) -> str:
        return self.document["name"]

    def study(self) -> Study:
        if (case := _CASES.get(self._case_key())) is None:
            case = replace(case_from_files(_unpacked(self.case), self.case_name), warnings=self.warnings)
            _PACKED[case], _CASES[self._case_key()] = dict(self.case), case
        return study_from_document(self.document, case, _unpacked(self.companions), _LABEL)

    def study_file(self) -> bytes:
        return packed_study(self.document, _unpacked(self.case), _unpacked(self.companions))

    def _case_key(self) -> str:
        return json.dumps([_digests(self.case), self.warnings], sort_keys=True)


def _digests(parts: Mapping[str, Part]) -> dict[str, str]:
    return {name: part.digest for name, part in parts.items()}


def _unpacked(parts: Mapping[str, Part]) -> dict[str, bytes]:
    return {name: part.data() for name, part in parts.items()}
