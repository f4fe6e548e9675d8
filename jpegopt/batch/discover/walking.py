"""What a walk through folders passes over, unless the user names it."""

import os
import stat
from pathlib import Path

# A program keeps an index, a checksum or a signature of what is in these.
_OWNED_NAMES = {
    # Package managers and installed programs.
    *("node_modules", "bower_components", "site-packages", "dist-packages", "__pycache__"),
    *("appdata", "programdata", "program files", "program files (x86)", "steamapps"),
    # Recycle bins, snapshots and thumbnails of systems and network drives.
    *("$recycle.bin", "recycler", "system volume information", "lost+found", "__macosx"),
    *("#recycle", "#snapshot", "@eadir", "@recycle", "@recently-snapshot", "backups.backupdb"),
    # Photo libraries.
    *("iphoto library", "photo booth library", "ipod photo cache"),
}
_OWNED_SUFFIXES = (
    # Libraries of Photos, iPhoto, Aperture, Lightroom, Capture One and Apple's other media apps.
    *(".photoslibrary", ".photolibrary", ".migratedphotolibrary", ".aplibrary"),
    *(".lrdata", ".lrlibrary", ".lrcat-data", ".cocatalog"),
    *(".imovielibrary", ".fcpbundle", ".musiclibrary", ".tvlibrary"),
    # Folders that macOS shows as one program, document or disk.
    *(".app", ".appex", ".bundle", ".framework", ".xcframework", ".plugin", ".xcarchive"),
    *(".key", ".pages", ".numbers", ".rtfd", ".sparsebundle", ".backupbundle"),
)
BACKUP_MARKER = ".jpegopt-backup"
# Python environments, caches and our backups go by any name, but hold one of these.
_OWNED_MARKERS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", BACKUP_MARKER)
# IO_REPARSE_TAG_MOUNT_POINT, which `stat` defines only on Windows.
_JUNCTION_TAG = 0xA0000003


def is_hidden(path: Path) -> bool:
    """By a leading dot, by Windows' attribute or by macOS's flag."""
    if path.name.startswith("."):
        return True
    status = _status(path)
    on_windows = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    on_macos = getattr(status, "st_flags", 0) & stat.UF_HIDDEN
    return bool(on_windows or on_macos)


def is_owned_name(name: str) -> bool:
    return name.lower() in _OWNED_NAMES or name.lower().endswith(_OWNED_SUFFIXES)


def reason_to_stay_out(folder: Path) -> str | None:
    """Why a walk does not enter `folder`, or None if it does."""
    if is_link(folder):
        return "a link to a folder, which is followed only if you name it"
    has_marker = any(os.path.lexists(folder / marker) for marker in _OWNED_MARKERS)
    if has_marker or is_owned_name(folder.name):
        return "a folder that a program owns, which is entered only if you name it"
    return None


def is_link(path: Path) -> bool:
    """A symbolic link or a junction. OneDrive's folders are reparse points too, but not links."""
    is_junction = getattr(_status(path), "st_reparse_tag", 0) == _JUNCTION_TAG
    return is_junction or os.path.islink(path)  # noqa: PTH114


def _status(path: Path) -> os.stat_result | None:
    try:
        return os.lstat(path)
    except OSError:
        return None  # Whoever goes on to read it reports the fault.
