- id: jpegopt
  name: compress JPEGs with jpegopt
  description: Replace staged JPEGs with smaller ones. Files that jpegopt wrote stay as they are.
  entry: jpegopt compress --in-place
  language: python
  # By name, since pre-commit's file types know neither .jfif nor .heic.
  files: '(?i)\.(jpe?g|jpe|jfif)$'
  # jpegopt shares the files among the cores itself, within the memory there is.
  require_serial: true

- id: jpegopt-check
  name: check image sizes with jpegopt
  description: Refuse a staged image that is over --max-size, or over max_size in the settings.
  entry: jpegopt check
  language: python
  files: '(?i)\.(jpe?g|jpe|jfif|png|gif|webp|avif|hei[cf]|jxl|tiff?|bmp|p[bgp]m)$'
  require_serial: true
