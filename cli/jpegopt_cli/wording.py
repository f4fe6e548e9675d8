from jpegopt.wording import quality as quality
