"""What an output's metadata has to say about its pixels."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Description:
    orientation: int = 1
    """The EXIF orientation that viewers still have to apply."""
    is_adobe_rgb: bool = False
    """Whether only EXIF says that the pixels are Adobe RGB."""
    exif_dpi: tuple[float, float] | None = None
    """A print density that only EXIF gives."""
    new_size: tuple[int, int] | None = None
    """Given when the pixels are not laid out as the input's metadata says."""
    new_dpi: float | None = None
    """Given when resizing has changed the print density."""
    became_srgb: bool = False
    has_extras: bool = False
    """Whether the output holds the gain map, video or depth map that the metadata speaks of."""
    drops_extras: bool = False
    """Whether the input holds some, and the output does not."""

    @property
    def has_new_pixels(self) -> bool:
        return self.new_size is not None or self.became_srgb
