"""Feed spoilt files to jpegopt's own parsers, for a bounded number of seeded trials.

    python benchmarks/fuzz.py [--trials 20000] [--seed 0] [--save FOLDER]

A trial passes if the file is refused with a cause that a parser chose, or if it gives outputs that
can be read again and still end with the input's trailer. Exits 1 if any trial fails.
"""

import argparse
import io
import re
import struct
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile

from jpegopt import InputError
from jpegopt.source import DamagedExtrasError

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from source import makers, phones
from source.test_source_regions import tagged

_SLOW_SECONDS = 5
_POLICIES = ("none", "rights", "no-gps", "all")
# Where the structures that jpegopt parses begin.
_LANDMARKS = re.compile(
    rb"MPF\0|Exif|Apple iOS|SEF[HT]|QDIO|AXS!|8BIM|jumb|JFIF|pHYs|eXIf|jxlc|ftyp|II\*|MM\0\*"
    rb"|Length|Offset|Pixels|<rdf:li|<dc:|<g:|b:x|acsp|xmlns|/extension/|\xff[\xc0\xc2\xc4\xd8-\xdb\xe1\xe2]"
)
_EDGE_VALUES = (0, 1, 8, 0x7F, 0xFF, 0x7FFF, 0xFFFF, 0x7FFF_FFFF, 0xFFFF_FFFF)
_TEXTS = (b"-1", b"0", b"9" * 14, b"1e9", b'"', b"<", b">", b"&", b"\0", b"/>", b"</rdf:li>")
# What a mistake in a parser raises. Decoders from libraries report bad bytes in other ways.
_MISTAKES = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def samples() -> list[bytes]:
    exif = makers.camera_exif(6)
    maker = phones.samsung_trailer(phones.TIME_STAMP, (0x0A30, b"MotionPhoto_Data", phones.VIDEO))
    sound = struct.pack("<4s5I6s", b"QDIO", 101, 1, 3000, 3005, 20, b"QDIOBS")
    pictures = [(phones.PREVIEW, makers.saved()), (phones.STEREO, makers.saved())]
    described = phones.SPHERE + phones.iptc((116, b"Notice")) + phones.content_credentials()
    bulky = makers.exif_block(ImageDescription="x" * 70_000, Copyright="Studio", XResolution=300)
    lab = io.BytesIO()
    tifffile.imwrite(lab, makers.PHOTO * np.uint16(257), photometric="cielab", resolution=(9, 18))
    linear = io.BytesIO()
    deep = makers.GREY * np.uint16(257)
    tifffile.imwrite(linear, deep, compression="lzw", iccprofile=makers.grey_profile(1))
    return [
        phones.ultra_hdr(video=phones.VIDEO, exif=exif),
        phones.ultra_hdr(order="<") + maker,
        phones.iso_hdr(exif),
        phones.apple_hdr(8),
        phones.with_index(pictures, gap=bytes(5)),
        makers.saved(progressive=True)[:-2] + maker + sound,
        makers.saved(exif=exif, extra=described, dpi=(200, 100)),
        makers.saved(extra=phones.extended('GDepth:Data="QUJD"')),
        phones.with_caption(makers.saved()),
        makers.png(makers.PHOTO, eXIf=bulky[6:], pHYs=struct.pack(">IIB", 8000, 4000, 1)),
        makers.saved(makers.PHOTO, "WEBP", exif=bulky, xmp=phones.packet('dc:rights="Studio"')),
        lab.getvalue(),
        linear.getvalue(),
        tagged("JPEG", 6),
        tagged("TIFF", 5),
        makers.saved(progressive=True, subsampling=1),
        imagecodecs.jpegxl_encode(makers.PHOTO, usecontainer=True),
    ]


def spoilt(whole: bytes, random: np.random.Generator) -> bytes:
    data = bytearray(whole)
    landmarks = [found.start() for found in _LANDMARKS.finditer(whole)]
    for _ in range(random.integers(1, 4)):
        at = min(int(random.choice(landmarks) + random.exponential(25)), len(data) - 1)
        match random.integers(12):
            case 0:
                del data[max(at, 4) :]
            case 1:
                del data[at : at + random.integers(1, 20)]
            case 2:
                data[at:at] = data[at : at + random.integers(1, 200)]
            case 3 | 4:
                text = _TEXTS[random.integers(len(_TEXTS))]
                data[at : at + len(text)] = text
            case 5 | 6 | 7:
                number = struct.pack(random.choice(["<I", ">I"]), random.choice(_EDGE_VALUES))
                data[at : at + 4] = number
            case _:
                data[at] = random.integers(256)
    return bytes(data)


def trial(data: bytes, random: np.random.Generator) -> str:
    """Returns "refused" or "read", and raises anything that is wrong."""
    options = {
        "extras": random.choice(["keep", "keep", "drop"]),
        "metadata": random.choice(_POLICIES),
        "max_edge": random.choice([None, 40]),
        "cover": random.choice([None, None, "30x30"]),
        "max_pixels": 1_000_000,
    }
    try:
        picture = makers.read(data, **options)
    except InputError as error:
        if not isinstance(error, DamagedExtrasError) and _is_our_mistake(error.__cause__):
            raise error.__cause__ from None
        return "refused"
    outputs = [picture.finished(makers.saved(picture.pixels, extra=picture.segments)).data]
    if picture.original:
        files = picture.original.kept, picture.original.as_baseline()
        outputs += [file.data for file in files if file]
    for output in outputs:
        makers.read(output, extras="keep", metadata=options["metadata"])
        if options["extras"] == "keep" and picture.is_jpeg:
            _check_video(data, output)
    return "read"


def _check_video(data: bytes, output: bytes) -> None:
    if phones.VIDEO in data and phones.VIDEO not in output:
        raise AssertionError("the video was lost")


def _is_our_mistake(cause: BaseException | None) -> bool:
    if not isinstance(cause, (*_MISTAKES, struct.error)):
        return False
    place = Path(traceback.extract_tb(cause.__traceback__)[-1].filename)
    # The readers of other formats leave it to one handler to word whatever they raise.
    return "jpegopt" in place.parts[-5:-1] and "formats" not in place.parts[-3:]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--save", type=Path, help="a folder for the first file of each failure")
    arguments = parser.parse_args()
    files, tally = samples(), Counter[str]()
    for number in range(arguments.trials):
        random = np.random.default_rng([arguments.seed, number])
        data, started = spoilt(files[number % len(files)], random), time.process_time()
        try:
            verdict = trial(data, random)
            if time.process_time() - started > _SLOW_SECONDS:
                raise TimeoutError("it took too long")
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            verdict = f"FAILED at {Path(place.filename).name}:{place.lineno}: {error!r:.100}"
            if verdict not in tally:
                print(f"trial {number}: {verdict}")
                if arguments.save:
                    arguments.save.mkdir(parents=True, exist_ok=True)
                    (arguments.save / f"{arguments.seed}-{number}.bin").write_bytes(data)
        tally[verdict] += 1
    failed = arguments.trials - tally["read"] - tally["refused"]
    print(f"{tally['read']:,} read, {tally['refused']:,} refused, {failed:,} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
