"""What phones and cameras put after the picture: gain maps, video, depth maps and trailers."""
