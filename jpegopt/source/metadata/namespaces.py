"""XMP's namespaces. A writer may choose any prefix, so names are read as the usual one's."""

import re

# It goes before a prefix that stands for a namespace which is not listed here.
_OTHER = "other."

# Writers disagree on the scheme and on the final slash, so both are left out.
_USUAL_PREFIXES = {
    "www.w3.org/1999/02/22-rdf-syntax-ns": "rdf",
    "www.w3.org/2003/01/geo/wgs84_pos": "geo",
    "www.w3.org/ns/tdmrep": "tdm",
    "purl.org/dc/elements/1.1": "dc",
    "purl.org/dc/terms": "dcterms",
    "creativecommons.org/ns": "cc",
    "web.resource.org/cc": "cc",
    "ns.useplus.org/ldf/xmp/1.0": "plus",
    "iptc.org/std/Iptc4xmpCore/1.0/xmlns": "Iptc4xmpCore",
    "iptc.org/std/Iptc4xmpExt/2008-02-29": "Iptc4xmpExt",
    "ns.adobe.com/exif/1.0": "exif",
    "ns.adobe.com/tiff/1.0": "tiff",
    "ns.adobe.com/photoshop/1.0": "photoshop",
    "ns.adobe.com/hdr-gain-map/1.0": "hdrgm",
    "ns.adobe.com/xap/1.0/rights": "xmpRights",
    "ns.adobe.com/xap/1.0/sType/Dimensions": "stDim",
    "ns.adobe.com/xmp/sType/Area": "stArea",
    "www.metadataworkinggroup.com/schemas/regions": "mwg-rs",
    "ns.microsoft.com/photo/1.2/t/Region": "MPReg",
    "ns.apple.com/HDRGainMap/1.0": "HDRGainMap",
    "ns.google.com/photos/1.0/audio": "GAudio",
    "ns.google.com/photos/1.0/camera": "GCamera",
    "ns.google.com/photos/1.0/container": "Container",
    "ns.google.com/photos/1.0/container/item": "Item",
    "ns.google.com/photos/1.0/depthmap": "GDepth",
    "ns.google.com/photos/1.0/focus": "GFocus",
    "ns.google.com/photos/1.0/image": "GImage",
    "ns.google.com/photos/1.0/panorama": "GPano",
    "ns.google.com/photos/dd/1.0/container": "Container",
    "ns.google.com/photos/dd/1.0/device": "Device",
    "ns.google.com/photos/dd/1.0/item": "Item",
    "ns.oplus.com/photos/1.0/camera": "OpCamera",
    "ns.xiaomi.com/photos/1.0/camera": "MiCamera",
}
_VARIABLE_PARTS = re.compile(r"^https?://|[/#]+$")


def usual_prefix(prefix: str, namespace: str) -> str:
    """A prefix that is bound to no URI, as in a damaged packet, is taken at its word."""
    if ":" not in namespace:
        return prefix
    return _USUAL_PREFIXES.get(_VARIABLE_PARTS.sub("", namespace), _OTHER + prefix)
