"""What phones and cameras put after the picture: gain maps, video, depth maps and trailers."""

GAIN_MAP, MOTION_VIDEO, EXTRA_PICTURES = "a gain map", "a motion video", "extra pictures"
