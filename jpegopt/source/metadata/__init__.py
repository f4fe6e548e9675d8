"""EXIF, XMP, IPTC and comments: what they say about the pixels, and what an output keeps."""
