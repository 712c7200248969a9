"""Stored files that outlast a power cut. An object store sees to that itself; a disk does not."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile, File
from django.core.files.storage import FileSystemStorage, Storage, storages


def save(name: str, content: File[Any], storage: Storage | None = None) -> str:
    """Return the name that the file got, once it is on the disk."""
    storage = storage or storages["default"]
    name = storage.save(name, content)
    if isinstance(storage, FileSystemStorage):
        path, root = Path(storage.path(name)), Path(storage.location)
        sync(path, *(folder for folder in path.parents if folder.is_relative_to(root)))
    return name


def save_whole(name: str, content: bytes, storage: Storage) -> None:
    """For a file that is found by its name, and so must never be seen half written."""
    if isinstance(storage, FileSystemStorage):
        draft = Path(storage.path(save(f"{name}.draft", ContentFile(content), storage)))
        sync(draft.replace(storage.path(name)).parent)
    else:
        storage.save(name, ContentFile(content))


def sync(*paths: Path) -> None:
    """A new file lasts only once its folder is synced too."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def names_in(folder: str = "", storage: Storage | None = None) -> Iterator[str]:
    """Every stored file in `folder`, which ends with a slash, and beneath it."""
    try:
        folders, files = (storage or storages["default"]).listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        yield from names_in(f"{folder}{name}/", storage)
